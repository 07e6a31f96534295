#!/usr/bin/env bash
# Fuzzes each parser for SECONDS (default 240). Needs `cargo install cargo-fuzz`.
# The crate has no unsafe code, so this uses no sanitizer, and with that no nightly toolchain.
set -euo pipefail
cd "$(dirname "$0")/.."
for target in aut exp glue label rules; do
  cargo fuzz run --sanitizer none --codegen-units 16 "$target" -- -max_total_time="${1:-240}" -timeout=5 -dict=fuzz/words.dict
done
