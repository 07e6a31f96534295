//! Pictures and the HTML page, as far as that needs no browser. `tests/browser` does the rest.

use std::collections::BTreeSet;

use crate::support::{Workspace, family, files, files_below, rules};

const NASTY: &str = "</svg><script>alert(\"&amp;\\N\")</script>\x1b]]>";

fn nasty() -> Workspace {
    let workspace = Workspace::empty();
    for (name, result) in [("<img src=x onerror='f()'>", "b"), ("`&\"", "c")] {
        let [left, right, glue] = files(&rules(&format!("0a1 => 0{result}1 keep 0 1"))[0], None);
        workspace.add_rule(
            name,
            [left.replace("\"a\"", &format!("\"{NASTY}\"")), right, glue],
        );
    }
    workspace
}

#[cfg(unix)]
#[test]
fn labels_and_names_stay_text() {
    let workspace = nasty();
    workspace
        .run("rules --emit-conflicts out --emit-format svg --emit-format dot --report page.html")
        .code(1);
    let situation = files_below(&workspace.path("out"))
        .remove(0)
        .replace(".aut", "");
    let svg = workspace.read(&format!("out/{situation}.svg"));
    let svg = roxmltree::Document::parse(&svg).unwrap();
    // A long label is broken into lines.
    let text: String = svg
        .descendants()
        .filter(|node| node.is_text())
        .filter_map(|node| node.text())
        .collect();
    assert!(
        text.replace('\n', "")
            .contains(&NASTY.replace('\x1b', "\\u{1b}")),
        "{text}"
    );
    assert!(
        svg.descendants()
            .all(|node| !["script", "img"].contains(&node.tag_name().name()))
    );
    let quoted = r#""</svg><script>alert(\"&amp;amp;\\N\")</script>\\u{1b}]]>""#;
    assert!(
        workspace
            .read(&format!("out/{situation}.dot"))
            .contains(quoted)
    );
    let page = workspace.read("page.html");
    assert!(
        page.matches("<script").count() == 1 && !page.contains("<img") && !page.contains('\x1b')
    );
}

/// The box of each label and of each state in a picture: left, top, right, bottom.
fn boxes(svg: &roxmltree::Document) -> Vec<[f64; 4]> {
    let shape = |node: roxmltree::Node| {
        let get = |name: &str| node.attribute(name)?.parse::<f64>().ok();
        match node.tag_name().name() {
            "rect" => Some([
                get("x")?,
                get("y")?,
                get("x")? + get("width")?,
                get("y")? + get("height")?,
            ]),
            _ => Some([
                get("cx")? - get("r")?,
                get("cy")? - get("r")?,
                get("cx")? + get("r")?,
                get("cy")? + get("r")?,
            ]),
        }
    };
    svg.descendants().filter_map(shape).collect()
}

#[test]
fn no_label_covers_another_or_a_state() {
    let crowded = "0a0 0-long(label,_here)-0 0b1 0c1 1d0 1x1 1e2 2f0 => 0a0 0k0 0m0 0b1 0q1 2z3 3y1 keep 0 1 2; 0c1 1g2 => 0w1 2h2 keep 0 1 2";
    let workspace = Workspace::new(crowded);
    workspace
        .run("rules --emit-conflicts out --emit-format svg")
        .code(1);
    for file in files_below(&workspace.path("out"))
        .iter()
        .filter(|file| file.ends_with(".svg"))
    {
        let (svg, aut) = (
            workspace.read(&format!("out/{file}")),
            workspace.read(&format!("out/{}", file.replace(".svg", ".aut"))),
        );
        let (boxes, lts) = (
            boxes(&roxmltree::Document::parse(&svg).unwrap()),
            crate::support::plain::Lts::from_aut(&aut),
        );
        assert_eq!(
            boxes.len(),
            lts.states.len() + lts.transitions.len(),
            "{file}"
        );
        for (at, a) in boxes.iter().enumerate() {
            assert!(
                boxes[..at]
                    .iter()
                    .all(|b| a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1]),
                "{file}"
            );
        }
    }
}

#[test]
fn a_very_large_situation_is_still_drawn() {
    let workspace = Workspace::new(&family("chain", 150));
    workspace.run("conflicts rules --emit-conflicts out --emit-format svg --max-conflicts 1 --count --timeout 1");
    let svg = workspace.read("out/r0--r0-1.svg");
    assert!(boxes(&roxmltree::Document::parse(&svg).unwrap()).len() > 300 && !svg.contains("NaN"));
}

#[test]
fn a_page_on_a_thousand_rules_is_small_and_says_what_it_left_out() {
    let unit = |at: usize| {
        format!(
            "0-a{at}-1 0-g{at}-2 => 0-b{at}-1 0-g{at}-2 keep 0 1 2; 0-a{at}-1 => 0-{}{at}-1 keep 0 1",
            ["b", "c"][at % 2]
        )
    };
    let workspace = Workspace::new(&(0..500).map(unit).collect::<Vec<_>>().join(";"));
    workspace.run("rules --report page.html").code(1);
    let page = workspace.read("page.html");
    assert!(page.len() < 5_000_000, "{} bytes", page.len());
    assert!(
        page.contains("249 more pairs of rules")
            && page.contains("710 of the 750 pairs of rules that join")
    );
    let after = |start: &str| {
        page.split(start)
            .skip(1)
            .map(|rest| &rest[..rest.find('"').unwrap()])
            .collect::<BTreeSet<_>>()
    };
    assert!(after("href=\"#").len() > 100 && after("href=\"#").is_subset(&after(" id=\"")));
}
