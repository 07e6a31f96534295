#!/usr/bin/env bash
# check-semver.sh COMMIT fails if the library's public interface would break a program written against that commit.
# Needs `cargo install cargo-semver-checks --locked`.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo semver-checks --baseline-rev "${1:?give the commit to compare with}" --release-type minor --default-features
