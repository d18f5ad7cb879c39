//! Parquet edge tables. Columns get their roles by name, as a header's do.

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};

use crate::ingest::Settings;
use crate::ingest::error::{Fault, Flow, Halt, Place, fault};
use crate::ingest::intake::Intake;
use crate::ingest::record::{ByRole, Role, Value};
use crate::ingest::settings::{Columns, Pick};
use crate::ingest::table::names::{self, Namer};

const MILLISECOND: i128 = 1_000_000;

pub(super) struct Parquet {
    reader: SerializedFileReader<File>,
    /// The columns that are read, in the order of the file.
    used: Vec<(Role, TypePtr)>,
    pub description: String,
}

impl Parquet {
    pub fn open(file: File, settings: &Settings) -> Flow<Self> {
        let reader = guarded(|| Ok(SerializedFileReader::new(file).map_err(damaged)?))?;
        let fields = reader.metadata().file_metadata().schema().get_fields();
        let header: Vec<String> = fields.iter().map(|field| field.name().to_owned()).collect();
        let columns = match &settings.columns {
            Some(columns) => columns.clone(),
            None => columns_by_name(fields, &header, settings)?,
        };
        let used = columns
            .0
            .iter()
            .zip(fields)
            .filter_map(|(role, field)| Some(((*role)?, TypePtr::clone(field))));
        let used = used.filter(|(role, _)| settings.pick(*role) != Pick::Unused).collect();
        let description = format!("Parquet, {}", names::describe(&columns, &header));
        Ok(Self { reader, used, description })
    }

    pub fn is_timed(&self) -> bool {
        self.used.iter().any(|(role, _)| *role == Role::Time)
    }

    pub fn read(self, intake: &mut Intake<'_>) -> Flow {
        let name = self.reader.metadata().file_metadata().schema().name();
        let fields = self.used.iter().map(|(_, field)| TypePtr::clone(field)).collect();
        let projection =
            Type::group_type_builder(name).with_fields(fields).build().map_err(damaged)?;
        guarded(|| {
            let rows = self.reader.get_row_iter(Some(projection)).map_err(damaged)?;
            for (row, place) in rows.zip((1..).map(Place::Record)) {
                let row = row.map_err(|cause| damaged(cause).at(place))?;
                let mut values = ByRole::default();
                for ((role, column), (_, field)) in self.used.iter().zip(row.get_column_iter()) {
                    values[*role] = value(field, column);
                }
                intake.values(place, &values)?;
            }
            Ok(())
        })
    }
}

fn columns_by_name(
    fields: &[TypePtr],
    header: &[String],
    settings: &Settings,
) -> Result<Columns, Fault> {
    let mut namer = Namer::new(header, 0, settings)?;
    let dated: Vec<usize> = (0..fields.len()).filter(|&index| is_dates(&fields[index])).collect();
    namer.offer_time(&dated)?;
    namer.finish()
}

fn is_dates(field: &Type) -> bool {
    use ConvertedType::{DATE, TIMESTAMP_MICROS, TIMESTAMP_MILLIS};
    let info = field.get_basic_info();
    matches!(info.logical_type_ref(), Some(LogicalType::Timestamp(_)))
        || matches!(info.converted_type(), DATE | TIMESTAMP_MILLIS | TIMESTAMP_MICROS)
        || (field.is_primitive() && field.get_physical_type() == Physical::INT96)
}

fn value<'a>(field: &'a Field, column: &Type) -> Value<'a> {
    let in_nanoseconds = || {
        let kind = column.get_basic_info().logical_type_ref();
        matches!(kind, Some(LogicalType::Timestamp(stamp)) if stamp.unit == TimeUnit::NANOS)
    };
    match *field {
        Field::Null => Value::Absent,
        Field::Str(ref text) => Value::Text(text.into()),
        Field::Bytes(ref bytes) => bytes.data().into(),
        Field::Long(time) if in_nanoseconds() => Value::Instant(time.into()),
        Field::Byte(number) => Value::Whole(number.into()),
        Field::Short(number) => Value::Whole(number.into()),
        Field::Int(number) => Value::Whole(number.into()),
        Field::Long(number) => Value::Whole(number.into()),
        Field::UByte(number) => Value::Whole(number.into()),
        Field::UShort(number) => Value::Whole(number.into()),
        Field::UInt(number) => Value::Whole(number.into()),
        Field::ULong(number) => Value::Whole(number.into()),
        Field::Float16(number) => number.to_f32().into(),
        Field::Float(number) => number.into(),
        Field::Double(number) => Value::Real(number),
        Field::Decimal(_) => Value::Text(field.to_string().trim_end_matches('.').to_owned().into()),
        Field::Date(days) => Value::Instant(i128::from(days) * 86_400_000 * MILLISECOND),
        Field::TimestampMillis(time) => Value::Instant(i128::from(time) * MILLISECOND),
        Field::TimestampMicros(time) => Value::Instant(i128::from(time) * 1000),
        _ => Value::Other("a flag, a time of day or a nested value"),
    }
}

fn damaged(cause: ParquetError) -> Fault {
    fault!("the Parquet file is truncated or damaged ({:.160})", cause.to_string())
}

/// The `parquet` crate panics on some damaged files. This makes that an error like any other.
fn guarded<T>(work: impl FnOnce() -> Flow<T>) -> Flow<T> {
    thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !GUARDED.get() {
                report(panic);
            }
        }));
    });
    GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(false);
    outcome.unwrap_or_else(|_| {
        Err(Halt::from(fault!("the Parquet file is damaged, or uses a type that is not read")))
    })
}
