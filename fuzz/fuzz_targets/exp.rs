//! Any network is either refused in printable words, or has a product or reaches a limit.
#![no_main]

use std::sync::LazyLock;

use autconf::{Limits, Network, NetworkOptions};

/// A directory with the components `a` and `b`.
static DIRECTORY: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
    let directory = tempfile::tempdir().unwrap();
    let components = [
        ("a.aut", "des (0,3,2)\n(0,\"G !1\",1)\n(1,i,0)\n(1,exit,1)"),
        ("b.aut", "des (0,2,2)\n(0,\"G !1\",1)\n(1,\"rate 2\",0)"),
    ];
    for (name, text) in components {
        std::fs::write(directory.path().join(name), text).unwrap();
    }
    directory
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut limits = Limits::default();
    limits.max_memory = 1;
    let network = Network::read(
        bytes,
        DIRECTORY.path().join("fuzz.exp"),
        &NetworkOptions::default(),
    );
    if let Err(error) = network.and_then(|network| network.product(&limits)) {
        assert!(
            !error
                .to_string()
                .contains(|c: char| c.is_control() && c != '\n')
        );
    }
});
