//! A graph with its communities as GEXF, for Gephi.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use crate::event::Name;
use crate::membership::Membership;

/// Writes each node with its primary community, and each edge with its weight, in a fixed order.
/// Where nodes overlap, an attribute lists all of a node's communities.
pub(crate) fn write<'a>(
    writer: &mut impl Write,
    membership: &Membership,
    edges: impl Iterator<Item = (&'a Name, &'a Name, f64)>,
    directed: bool,
) -> io::Result<()> {
    let kind = if directed { "directed" } else { "undirected" };
    writeln!(writer, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(writer, r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#)?;
    writeln!(writer, r#"  <graph mode="static" defaultedgetype="{kind}">"#)?;
    write_nodes(writer, membership)?;
    let in_order = |(source, target, weight)| {
        if directed || source < target {
            (source, target, weight)
        } else {
            (target, source, weight)
        }
    };
    let mut edges: Vec<(&Name, &Name, f64)> = edges.map(in_order).collect();
    edges.sort_unstable_by_key(|&(source, target, _)| (source, target));
    writeln!(writer, "    <edges>")?;
    for (id, (source, target, weight)) in edges.into_iter().enumerate() {
        let (source, target) = (Escaped(source), Escaped(target));
        writeln!(
            writer,
            r#"      <edge id="{id}" source="{source}" target="{target}" weight="{weight}"/>"#
        )?;
    }
    writeln!(writer, "    </edges>\n  </graph>\n</gexf>")
}

fn write_nodes(writer: &mut impl Write, membership: &Membership) -> io::Result<()> {
    writeln!(writer, r#"    <attributes class="node">"#)?;
    writeln!(writer, r#"      <attribute id="community" title="community" type="long"/>"#)?;
    if membership.overlaps() {
        writeln!(
            writer,
            r#"      <attribute id="communities" title="communities" type="liststring"/>"#
        )?;
    }
    writeln!(writer, "    </attributes>\n    <nodes>")?;
    for (node, shares) in membership.iter() {
        write!(writer, r#"      <node id="{0}" label="{0}"><attvalues>"#, Escaped(node))?;
        write!(writer, r#"<attvalue for="community" value="{}"/>"#, shares[0].community)?;
        if membership.overlaps() {
            let ids: Vec<_> = shares.iter().map(|share| share.community.to_string()).collect();
            write!(writer, r#"<attvalue for="communities" value="{}"/>"#, ids.join("|"))?;
        }
        writeln!(writer, "</attvalues></node>")?;
    }
    writeln!(writer, "    </nodes>")
}

/// A name as an attribute's value.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            // A parser would turn these into spaces, or a terminal obey them.
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' => {
                write!(formatter, "&#{};", u32::from(character))
            }
            // XML cannot hold these in any spelling.
            ..' ' | '\u{fffe}' | '\u{ffff}' => write!(formatter, "{}", character.escape_unicode()),
            _ => formatter.write_char(character),
        })
    }
}
