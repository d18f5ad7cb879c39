//! A service: one thread owns the detector and is fed over a channel, while another reads views.

use std::error::Error;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};
use labeltide::{Change, Config, Detector, Event};

const LARGEST_BATCH: usize = 1000;

fn main() -> Result<(), Box<dyn Error>> {
    let mut detector = Detector::new(Config::default().window(20_000))?;
    let reader = detector.reader();
    // The bound holds a fast producer back, rather than letting the queue grow.
    let (sender, receiver) = bounded(4 * LARGEST_BATCH);
    let engine = thread::spawn(move || follow(detector, &receiver));
    let producer =
        thread::spawn(move || (0..300_000).all(|time| sender.send(message(time)).is_ok()));

    while !engine.is_finished() {
        thread::sleep(Duration::from_millis(20));
        let view = reader.view();
        let stats = view.stats();
        println!(
            "{} events, {} communities, node 7 in {:?}",
            stats.events,
            stats.communities,
            view.community("7")
        );
    }
    producer.join().map_err(|_| "the producer panicked")?;
    engine.join().map_err(|_| "the engine panicked".into())
}

/// Applies whatever is waiting as one batch, so batches grow with the load.
fn follow(mut detector: Detector, events: &Receiver<Event>) {
    while let Ok(first) = events.recv() {
        let batch: Vec<Event> =
            std::iter::once(first).chain(events.try_iter()).take(LARGEST_BATCH).collect();
        match detector.apply_batch(&batch) {
            Ok(changes) => {
                let is_news = |change: &&Change| {
                    matches!(change, Change::Merged { .. } | Change::Split { .. })
                };
                changes.records.iter().filter(is_news).for_each(|change| println!("{change:?}"));
            }
            Err(error) => eprintln!("{error}"),
        }
    }
}

/// People write within teams of 20. For the middle third of the stream, teams work in pairs.
fn message(time: u64) -> Event {
    let team = if (100_000..200_000).contains(&time) { 40 } else { 20 };
    let dice = |salt: u64| (time * time + time).wrapping_mul(salt) >> 32;
    let sender = dice(0x9E37_79B9_7F4A_7C15) % 200;
    Event::add_edge(sender, sender / team * team + dice(0xD1B5_4A32_D192_ED03) % team).at(time)
}
