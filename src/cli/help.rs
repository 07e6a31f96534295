//! The texts that follow the options in `--help`.

pub const MAIN: &str = "\
Rules:
  RULES is a directory with three files for each rule. These hide `send` with any data, on self-loops too:

    hide.left.aut        hide.right.aut     hide.glue
    des (0,1,2)          des (0,1,2)        0 -> 0
    (0,\"send#1\",1)       (0,\"tau\",1)        1 -> 1
                                            coincide 0 1

  A glue line keeps a left state as a right state; other left states are deleted. #1 is a parameter.
  RULES may also be a rules file, or its text after -e. The same rule, and a second stage:

    rule hide: s -send#1-> t  =>  s -tau-> t
        coincide s t
    drop unreachable

Examples:
  autconf rules/ --emit-conflicts out/          Check, and write the conflicts as .aut
  autconf rules/ --report report.html           Check, and draw the result
  autconf rules/ --suggest                      Find changes that make the rules confluent
  autconf check rules/ model.aut                See whether this model has one result
  autconf apply rules/ model.aut -o result.aut  Rewrite a model
  autconf apply -e 'hide all but a' model.aut   The same, with the rules in place
  autconf compare a.aut b.aut                   See whether two models are the same
  autconf compose system.exp -o product.aut     Make the product of a network
  autconf test rules/ corpus/ --expected gold/  See whether any result has changed
  autconf preserves rules/                      See whether every model keeps its behaviour
  autconf rules/ --certificate proof.json       Keep the evidence
  autconf verify rules/ proof.json              Check the evidence

Exit codes:
  0  confluent; preserved; same; listed; written; valid
  1  not confluent; not preserved; different; invalid certificate
  2  bad usage, bad input or failed I/O
  3  unknown; cut short by a limit";

pub const CHECK: &str = "\
Examples:
  autconf check rules/ --emit-conflicts out/ --emit-format svg
  autconf check rules/ --strict --fail-fast --timeout 10 --format json
  autconf check tidy.rules --up-to branching-bisim
  autconf check tidy.rules --assume deterministic
  autconf check tidy.rules model.aut corpus/

Exit codes:
  0 confluent, 1 not confluent, 2 bad usage, bad input or failed I/O, 3 unknown
  With --strict also 1 for a loop or a warning, and 3 unless termination is proved and the verdict replayed";

pub const CONFLICTS: &str = "\
Examples:
  autconf conflicts rules/ --count
  autconf conflicts rules/ --overlaps largest --emit-conflicts out/

Exit codes:
  0 listed, 2 bad usage, bad input or failed I/O, 3 cut short by a limit";

pub const DEPENDENCIES: &str = "\
Examples:
  autconf dependencies rules/ --format json

Exit codes:
  0 listed, 2 bad usage, bad input or failed I/O, 3 cut short by a limit";

pub const PRESERVES: &str = "\
Examples:
  autconf preserves -e 'rule skip: s -a-> m -tau-> t => s -a-> t'
  autconf preserves refine.rules --hide ack --up-to dpbranching-bisim

Exit codes:
  0 preserved, 1 not preserved, 2 bad usage, bad input or failed I/O, 3 unknown";

pub const APPLY: &str = "\
Examples:
  autconf apply rules/ model.aut -o result.aut
  autconf apply -e 'hide all but r1, s4' -e 'drop unreachable' model.aut
  ltsconvert -oaut model.lts | autconf apply --once rules/ - | ltsinfo -iaut

Exit codes:
  0 written, 2 bad usage, bad input or failed I/O, 3 step limit reached and nothing written";

pub const VERIFY: &str = "\
Examples:
  autconf check rules/ --certificate proof.json
  autconf verify rules/ proof.json

Exit codes:
  0 valid, 1 invalid, 2 bad usage, unreadable certificate or failed I/O, 3 cut short by a limit";

pub const CONVERT: &str = "\
Examples:
  autconf convert rules/ all.rules
  autconf convert all.rules rules/

Exit codes:
  0 written, 2 bad usage, bad input or failed I/O";

pub const COMPARE: &str = "\
Examples:
  autconf compare before.aut after.aut
  autconf compare protocol.aut buffer.aut --up-to branching-bisim --hide c2,c3

Exit codes:
  0 same, 1 different, 2 bad usage, bad input or failed I/O, 3 unknown";

pub const COMPOSE: &str = "\
Examples:
  autconf compose system.exp -o product.aut
  autconf compose --rate markov.exp | ltsinfo -iaut

Exit codes:
  0 written, 2 bad usage, bad input, failed I/O or a product that is too large";

pub const TEST: &str = "\
Examples:
  autconf test rules/ corpus/ --expected gold/ --update
  autconf test rules/ corpus/ --expected gold/ --format junit > report.xml

Exit codes:
  0 all as expected or updated, 1 one changed or is new, 2 bad usage, bad input or failed I/O, 3 one is unknown";
