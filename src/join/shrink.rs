//! Makes a pattern that an input lacks as small as it can be, while the input still lacks it.
//!
//! A smaller pattern closes more cases and is easier to read, but steps bring it about more easily. So the larger
//! ones on the way are tried too.

use indexmap::IndexSet;

use super::premises::Input;
use super::sketch::Sketch;
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;

/// The work that one look in the input counts as, whatever its size.
const WORK_PER_LOOK: usize = 300;

/// The texts of parts of `whole` that `input` lacks, the smallest first. There are none if it has all of `whole`.
pub fn absent_parts(
    whole: &Sketch,
    input: &dyn Input,
    alphabet: &Alphabet,
    fuel: &mut Fuel,
) -> Limited<IndexSet<String>> {
    let mut lacks = |text: &str| fuel.burn(WORK_PER_LOOK).map(|()| input.lacks(text, fuel));
    if !lacks(&whole.text(alphabet))? {
        return Ok(IndexSet::new());
    }
    let mut found = vec![whole.clone()];
    // Taking the parts out in another order can end in another least pattern.
    for is_backwards in [false, true] {
        let mut sketch = whole.clone();
        let mut kept = 0;
        while kept < sketch.parts() {
            let part = if is_backwards {
                sketch.parts() - 1 - kept
            } else {
                kept
            };
            match sketch.without(part) {
                Some(smaller) if lacks(&smaller.text(alphabet))? => {
                    found.push(smaller.clone());
                    sketch = smaller;
                }
                _ => kept += 1,
            }
        }
    }
    found.sort_by_key(Sketch::parts);
    let mut texts = IndexSet::new();
    for sketch in found {
        if let Some(text) = sketch.anywhere(alphabet)
            && lacks(&text)?
        {
            texts.insert(text);
        }
        texts.insert(sketch.text(alphabet));
    }
    Ok(texts)
}
