//! GEXF, GML and Matrix Market.

use crate::{Scratch, read, refused};

fn gexf(nodes: &str, edges: &str) -> String {
    format!("<gexf><graph>\n<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>")
}

#[test]
fn spells_become_additions_and_removals() {
    let edge = |inside: &str| format!(r#"<edge source="a" target="b" {inside}</edge>"#);
    for (inside, events) in [
        (
            r#"weight="2"><spells><spell start="5" end="7"/><spell start="1" end="3"/></spells>"#,
            "a b *2 @1; -a b *2 @3; a b *2 @5; -a b *2 @7",
        ),
        (r#"end="4">"#, "a b; -a b *1 @4"),
        (r#"intervals="&lt;[1.0, 2.0]; [3.0, Infinity]&gt;">"#, "a b @1; -a b *1 @2; a b @3"),
        (
            r#"><attvalues><attvalue for="weight" value="2" start="1"/><attvalue for="weight" value="3" start="4"/></attvalues>"#,
            "a b *2 @1; -a b *2 @4; a b *3 @4",
        ),
    ] {
        assert_eq!(read(gexf("", &edge(inside)), ""), events);
    }
}

#[test]
fn an_edge_without_spells_lasts_as_long_as_its_nodes() {
    let nodes = r#"<node id="a" start="1" end="9"/><node id="b" start="3"/><node id="alone" start="2" end="4"/>"#;
    let events = read(gexf(nodes, r#"<edge source="a" target="b"/>"#), "");
    assert_eq!(events, "add_node alone @2; a b @3; remove_node alone @4; -a b *1 @9");
}

#[test]
fn a_cut_or_wrong_document_is_refused() {
    let whole = gexf("", r#"<edge source="a" target="b"/>"#);
    refused(whole.trim_end_matches("</graph></gexf>"), "", "truncated");
    refused(gexf("", r#"<edge source="a"/>"#), "", "line 3: the target is missing");
    refused(gexf("", r#"<edge source="&bomb;" target="b"/>"#), "", "invalid XML");
    refused("graph [ edge [ source 1 target 2 ]", "", "truncated");
    refused("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "", "truncated");
    refused("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 4\n", "", "line 3");
}

#[test]
fn gml_names_nodes_by_label_only_if_that_keeps_them_apart() {
    let graph = |second| {
        format!(
            "graph [ node [ id 1 label \"A &amp; B\" ] node [ id 2 label \"{second}\" ] edge [ source 1 target 2 value 3 ] ]"
        )
    };
    assert_eq!(read(graph("C"), ""), "A & B C *3");
    assert_eq!(read(graph("A &amp; B"), ""), "1 2 *3");
}

#[test]
fn a_matrix_that_is_not_square_has_two_kinds_of_node() {
    assert_eq!(
        read("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1\n", ""),
        "row:1 column:1"
    );
}

#[test]
fn an_export_reads_back_with_its_names_as_text() {
    let log = r#"{"source":"<b>&\"","target":"two\nlines","weight":0.1}
                 {"source":"bell\u0007","target":"x"}"#;
    let scratch = Scratch::with("log", log);
    let membership = scratch.run("replay log --gexf graph.gexf").membership();
    let events = crate::brief(&scratch.run("events graph.gexf").stdout);
    assert_eq!(events, "<b>&\" two\nlines *0.1; bell\\u{7} x");
    let node =
        format!(r#"label="x"><attvalues><attvalue for="community" value="{}"/>"#, membership["x"]);
    assert!(scratch.read("graph.gexf").contains(&node));
}
