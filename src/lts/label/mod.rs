//! The text of a label: how it splits into actions and values, when two are equal, and where parameters may stand.

mod dialect;
mod hole;
mod key;
mod standard;
mod syntax;

pub use dialect::{Dialect, is_stochastic, signed_digits, unsigned};
pub use hole::{
    ANY, DEEPEST_TERM, Misplaced, Notation, Sort, fill_holes, hole, make_holes, name_holes, sorts,
};
pub(super) use hole::{only_hole, whole_list};
pub use key::{key, squeeze};
pub(super) use standard::push_value;
pub use standard::standard;
pub(super) use syntax::closing_bracket;
pub use syntax::{Action, Event, Style, Syntax, trim};

/// The most bytes in a label, so that it fits a line with any two states.
pub const LONGEST: usize = (1 << 20) - 26;

/// The parts of a label that is one action without a time tag.
pub fn action(text: &str) -> Option<Action<'_>> {
    Syntax::of_label(text).single_action()
}

/// A label that has `text` as its part of this sort, so that the part can be read like any label.
/// A rest is written as a list of arguments.
pub fn carrier(text: &str, sort: Sort) -> String {
    match sort {
        Sort::Label => text.to_owned(),
        Sort::Value => format!("v({text})"),
        Sort::List | Sort::Rest => format!("v{text}"),
    }
}

/// The gate of a label as CADP takes it, and all that follows that.
pub fn gate(text: &str) -> (&str, &str) {
    let text = trim(text);
    text.split_at(text.find(['!', '?', '(', ' ', '\t']).unwrap_or(text.len()))
}

/// Whether `text` is an integer as tests on order want it: no plus sign, no leading zero, and not `-0`.
pub fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    text == "0"
        || (!digits.is_empty()
            && !digits.starts_with('0')
            && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equality_ignores_blanks_outside_strings_and_the_order_of_actions() {
        let equal = [
            (" put ( x , y ) ", "put(x,y)"),
            ("b | a(1|2)", "a(1|2)|b"),
            ("G ! 1\t!2", "G!1!2"),
            ("a(1) @ 2", "a(1)@2"),
            ("b|a @ 2", "a|b@2"),
            ("a((x != y))", "a(x != y)"),
            ("a(f((!b)))|c", "c|a(f(!b))"),
            ("G !(p, q)", "G !p,q"),
        ];
        for (a, b) in equal {
            assert_eq!(key(a), key(b));
        }
        let different = [
            ("a b", "ab"),
            ("a", "A"),
            ("G !P|Q", "Q|G !P"),
            ("f(a|b)", "f(b|a)"),
            ("a|a", "a"),
            (r#"SAY !"a, b""#, r#"SAY !"a,b""#),
            (r#"SAY !"a\" , b""#, r#"SAY !"a\",b""#),
            ("G !' '", "G !''"),
            ("MAIL !bob @ host", "MAIL !bob@host"),
            ("a((x))", "a(x)"),
            ("a((p, q))", "a(p, q)"),
            ("a()", "a"),
        ];
        for (a, b) in different {
            assert_ne!(key(a), key(b));
        }
    }

    #[test]
    fn each_style_has_its_own_separator() {
        let arguments: [(&str, &[&str]); 8] = [
            ("send(pair(a, b), [1,2])", &["pair(a, b)", "[1,2]"]),
            (
                "put(x != y, !b, [1] |> l, p || q)",
                &["x != y", "!b", "[1] |> l", "p || q"],
            ),
            (
                "a(lambda x,y: Nat. x + y, 2)",
                &["lambda x,y: Nat. x + y", "2"],
            ),
            (
                "a(forall x: Nat, b: Bool. exists y,z: Nat. b)",
                &["forall x: Nat, b: Bool. exists y,z: Nat. b"],
            ),
            (
                "a(x whr x = y whr y = 1, z = 2 end, w = 3 end, 4)",
                &["x whr x = y whr y = 1, z = 2 end, w = 3 end", "4"],
            ),
            ("rate(lambda, mu)", &["lambda", "mu"]),
            ("a(x', y')", &["x'", "y'"]),
            (
                "a(',', mylambda x, y: 0.5)",
                &["','", "mylambda x", "y: 0.5"],
            ),
        ];
        let offers: [(&str, &[&str]); 4] = [
            (
                r#"PUT !',' !"a\"b" !P|Q !CONS (A, NIL)"#,
                &["','", r#""a\"b""#, "P|Q", "CONS (A, NIL)"],
            ),
            (r"G !'(' !'!' !'\''", &["'('", "'!'", r"'\''"]),
            ("MAIL !bob@host", &["bob@host"]),
            (r#"G !x\!y !\" !z\\ !w"#, &[r"x\!y", r#"\""#, r"z\\", "w"]),
        ];
        for (style, labels) in [(Style::Arguments, &arguments[..]), (Style::Offers, &offers)] {
            for (text, values) in labels {
                assert_eq!(action(text).unwrap().list, Some((style, values.to_vec())));
            }
        }
        assert_eq!(
            action(" open the door ").map(|action| (action.name, action.list)),
            Some(("open the door", None))
        );
        for other in [
            "a|b", "a @ 2", "a(1)(2)", "G !", "a(1,)", "a()", "a(]", "(1)", "", "a(1) !2", "G !\"x",
        ] {
            assert_eq!(action(other), None, "{other}");
        }
    }

    #[test]
    fn a_place_gives_a_parameter_its_sort() {
        use Sort::*;
        let sorts = |text: &str| sorts(&text.replace('#', &hole(0)), true);
        let placed: [(&str, &[Sort]); 7] = [
            ("send#", &[List]),
            (" # ", &[Label]),
            ("send(#, ack, #)", &[Value, Value]),
            ("RECV !# !READY (#)", &[Value, Value]),
            ("GAME !1 !#..", &[Rest]),
            ("a(f(x, #..), #)", &[Rest, Value]),
            ("a(#..)", &[Rest]),
        ];
        for (text, expected) in placed {
            assert_eq!(sorts(text).as_deref(), Ok(expected), "{text}");
        }
        let misplaced = [
            ("a(#)|b", 0),
            ("a|b#", 0),
            ("a#(x)", 0),
            ("a(#,x#)", 1),
            ("a##", 0),
            ("a(x)#", 0),
            ("a(#) @ 2", 0),
        ];
        for (text, at) in
            misplaced
                .into_iter()
                .chain([("a(#.., x)", 0), ("a(x + f(#))", 0), ("a([#])", 0)])
        {
            assert_eq!(sorts(text), Err((at, Misplaced::Elsewhere)), "{text}");
        }
        assert_eq!(
            super::sorts(&format!("a({}..)", hole(0)), false),
            Err((0, Misplaced::LeadingRest))
        );
    }

    #[test]
    fn deep_brackets_need_no_recursion() {
        for open in ["(", "f("] {
            let deep = format!("a({}x{})|b", open.repeat(300_000), ")".repeat(300_000));
            assert_eq!(key(&deep), deep);
        }
    }
}
