#!/usr/bin/env bash
# soak.sh [SYSTEMS [FIRST_SEED]] holds autconf's answers for seeded random systems against brute force, and fails on
# a panic, a refused proof or a disagreement. A failure prints its seed and its rules; `soak.sh 1 SEED` repeats it.
set -euo pipefail
cd "$(dirname "$0")/.."
export AUTCONF_SOAK_SYSTEMS=${1:-1000000} AUTCONF_SOAK_SEED=${2:-0}
cargo test --profile soak --test soak -- --nocapture
