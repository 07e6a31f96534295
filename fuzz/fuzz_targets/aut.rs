//! Any bytes are either refused in printable words, or read as a model that survives being written and read again.
#![no_main]

use autconf::Lts;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Lts::read(bytes, "model.aut") {
        Err(error) => assert!(
            !error
                .to_string()
                .contains(|c: char| c.is_control() && c != '\n')
        ),
        Ok((lts, _)) => {
            let mut written = Vec::new();
            lts.write(&mut written).unwrap();
            let (again, warnings) = Lts::read(&written[..], "again.aut").unwrap();
            assert!(warnings.is_empty());
            assert_eq!(
                (again.states(), again.transitions().len()),
                (lts.states(), lts.transitions().len())
            );
            assert!(lts.initial() != 0 || again == lts);
        }
    }
});
