//! A label as mCRL2 and CADP print it. They compare labels as text, so any other spelling is another label to them.

use super::syntax::{Action, Event, Style, Syntax, closing_bracket, falls_apart};

/// Appends a value that is no term, in brackets if it would fall apart in a list of this `style`.
pub fn push_value(out: &mut String, value: &str, style: Option<Style>) {
    if style.is_some_and(|style| falls_apart(value, style)) {
        out.extend(["(", value, closing_bracket(value)]);
    } else {
        *out += value;
    }
}

/// The same label with `, ` between arguments, ` !` before each offer, and its actions in order of name with a bare
/// `|` between them. An opaque label stays as it is.
pub fn standard(text: &str) -> String {
    let syntax = Syntax::of_label(text);
    let Some((actions, time)) = syntax.actions() else {
        return text.to_owned();
    };
    let mut actions: Vec<(&str, String)> = actions
        .into_iter()
        .map(|action| (action.name, standard_action(text, &syntax, action)))
        .collect();
    actions.sort_unstable();
    let mut label = actions
        .into_iter()
        .map(|(_, action)| action)
        .collect::<Vec<_>>()
        .join("|");
    if let Some(time) = time {
        label.extend([" @ ", time]);
    }
    label
}

fn standard_action<'a>(text: &str, syntax: &Syntax<'a>, action: Action<'a>) -> String {
    let Some((outermost, _)) = action.list else {
        return action.name.to_owned();
    };
    let mut out = String::new();
    // For each open list, its style and what stands before its next value.
    let mut open: Vec<(Style, &str)> = Vec::new();
    syntax.walk(action, |event| {
        if let (Event::Open(..) | Event::Atom(_), Some((style, separator))) =
            (&event, open.last_mut())
        {
            out += std::mem::replace(separator, style.separator());
        }
        match event {
            Event::Open(name, style) => {
                out += name;
                // CADP prints `CONS (A, NIL)` or `f(x)`, as the type's own printer does.
                let has_gap = outermost == Style::Offers
                    && text[syntax.offset(name) + name.len()..].starts_with(' ');
                let opening = match style {
                    Style::Offers => " !",
                    Style::Arguments if has_gap => " (",
                    Style::Arguments => "(",
                };
                open.push((style, opening));
            }
            Event::Atom(atom) => push_value(
                &mut out,
                &with_spaced_commas(atom),
                open.last().map(|&(style, _)| style),
            ),
            Event::Close(..) => {
                if matches!(open.pop(), Some((Style::Arguments, _))) {
                    out += if outermost == Style::Offers {
                        closing_bracket(&out)
                    } else {
                        ")"
                    };
                }
            }
        }
    });
    out
}

/// `[1, 2]` for `[1,2]`. Blanks count in strings and characters, and mCRL2 prints none in `lambda x,y: Nat`.
fn with_spaced_commas(atom: &str) -> std::borrow::Cow<'_, str> {
    if !atom.contains(',') || atom.contains(['"', '\'', ':', '\\']) {
        return atom.into();
    }
    atom.split(',')
        .map(super::trim)
        .collect::<Vec<_>>()
        .join(", ")
        .trim_end_matches(' ')
        .to_owned()
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lts::label::key;
    use crate::lts::template::tests::random_label;

    #[test]
    fn labels_are_spelled_as_the_tools_print_them() {
        let spellings = [
            ("b(2,1)", "b(2, 1)"),
            (" z | b( f (1 ,[2,3]) )@1", "b(f(1, [2, 3]))|z @ 1"),
            ("a'|a(1)|ab", "a(1)|a'|ab"),
            ("G!1! CONS (A,NIL)!f(x)", "G !1 !CONS (A, NIL) !f(x)"),
            (
                "a(lambda x,y: Nat. x,(x != y))",
                "a(lambda x,y: Nat. x, x != y)",
            ),
            ("a(lambda x,2)", "a((lambda x), 2)"),
            (r#"SAY!"a,b"!x\!y"#, r#"SAY !"a,b" !x\!y"#),
            ("a( )", "a( )"),
        ];
        for (text, expected) in spellings {
            assert_eq!(standard(text), expected);
        }
    }

    #[test]
    fn the_standard_spelling_is_one_of_the_same_label() {
        let mut random = fastrand::Rng::with_seed(4);
        for round in 0..100_000 {
            let text = random_label(&mut random, ["", "a(", "G !"][round % 3]);
            assert_eq!(key(&standard(&text)), key(&text), "{text:?}");
        }
    }
}
