#!/usr/bin/env bash
# check-install.sh [package] [git] installs the committed autconf from `cargo package` output, from a git URL or, by
# default, from both. It does so outside the checkout, and runs the main job with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# This is about what is in the package, not about speed, so it reuses the dependencies of the test build and
# does not optimise.
export CARGO_PROFILE_DEV_OPT_LEVEL=0
install=(cargo install --quiet --locked --debug --target-dir "$root/target")

main_job() {
  local name=$1 examples=$2 status=0
  "$work/$name/bin/autconf" "$examples/abp-mistake" --emit-conflicts "$name-out" --report "$name.html" >"$name.txt" || status=$?
  test "$status" -eq 1
  test -s "$name-out/counterexamples/name-error--skip-choice.aut"
  grep -q '<svg' "$name.html"
  "$work/$name/bin/autconf" "$examples/abp-repaired" >"$name.txt"
  grep -qx confluent "$name.txt"
  echo "installed from $name: the main job works"
}

from_package() {
  cargo package --quiet --locked --no-verify --manifest-path clone/Cargo.toml --target-dir packed
  mkdir unpacked
  tar -xzf packed/package/autconf-*.crate -C unpacked --strip-components=1 --touch
  "${install[@]}" --root package --path unpacked
  main_job package unpacked/examples
}

from_git() {
  CARGO_NET_GIT_FETCH_WITH_CLI=true "${install[@]}" --root git --git "file://$work/clone" autconf
  main_job git clone/examples
}

cd "$work"
git clone --quiet "$root" clone
[ $# -gt 0 ] || set -- package git
for source in "$@"; do
  case $source in
    package) from_package ;;
    git) from_git ;;
    *) echo "usage: check-install.sh [package] [git]" >&2 && exit 2 ;;
  esac
done
# The installs have put their binaries where the test build keeps its own.
rm -f "$root/target/debug/autconf"
