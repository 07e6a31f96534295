#!/usr/bin/env bash
# Has other programs read all that AUTCONF emits for the examples and the test corpus: merc_lts reads the .aut
# files, and Graphviz the .dot files.
set -euo pipefail
autconf=$(realpath "${1:?usage: check-emitted.sh AUTCONF}")
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

for rules in examples/*/ examples/*/*.rules tests/corpus/*/rules tests/stored/*/*.rules; do
  [[ $rules == *broken-rules* || -n $(compgen -G "$rules/*.rules") ]] && continue
  status=0
  "$autconf" "$rules" --emit-conflicts "$out/$rules" --emit-format dot >/dev/null 2>&1 || status=$?
  test "$status" -le 1
  for model in "$rules"/model.aut "$rules"/../*.aut; do
    if [ -f "$model" ]; then
      "$autconf" apply --once "$rules" "$model" -o "$out/$rules/applied-$(basename "$model")" 2>/dev/null
    fi
  done
done
find "$out" -name '*.aut' -print0 | xargs -0 cargo run --quiet --locked --manifest-path scripts/peer/Cargo.toml --bin reread --
find "$out" -name '*.dot' -print0 | xargs -0 dot -Tcanon >/dev/null
