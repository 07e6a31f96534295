//! `copy FILE` reads an `.aut` file with merc_lts and writes it to standard output.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write, stdout};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: copy FILE")?;
    let lts = merc_lts::read_aut(File::open(path)?).map_err(|error| error.to_string())?;
    let mut out = BufWriter::with_capacity(1 << 18, stdout().lock());
    merc_lts::write_aut(&mut out, &lts).map_err(|error| error.to_string())?;
    Ok(out.flush()?)
}
