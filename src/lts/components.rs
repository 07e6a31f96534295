//! The strongly connected components of a graph, by Tarjan's method without recursion. It takes the graph as a
//! function, since a copy of a model would double its memory.

use super::State;

const UNSEEN: u32 = u32::MAX;

/// For each state, the number of its component. A component comes after all those that it reaches.
pub fn components<I: Iterator<Item = State>>(
    states: usize,
    successors: impl Fn(State) -> I,
) -> Vec<u32> {
    let mut component = vec![UNSEEN; states];
    // For each open state, the lowest place in `open` that it is known to reach.
    let mut lowest = vec![UNSEEN; states];
    let mut open: Vec<State> = Vec::new();
    // The states that are being visited, each with its place in `open` and the successors that are left.
    let mut path: Vec<(u32, I)> = Vec::new();
    let mut count = 0;
    for root in 0..states as State {
        let mut next = (lowest[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(state) = next.take() {
                lowest[state as usize] = open.len() as u32;
                path.push((open.len() as u32, successors(state)));
                open.push(state);
            }
            let Some((place, targets)) = path.last_mut() else {
                break;
            };
            let place = *place;
            let state = open[place as usize] as usize;
            match targets.next() {
                Some(target) if lowest[target as usize] == UNSEEN => next = Some(target),
                Some(target) if component[target as usize] == UNSEEN => {
                    lowest[state] = lowest[state].min(lowest[target as usize])
                }
                Some(_) => {}
                None if lowest[state] == place => {
                    path.pop();
                    for member in open.drain(place as usize..) {
                        component[member as usize] = count;
                    }
                    count += 1;
                }
                None => {
                    path.pop();
                    let (caller, _) = path.last().expect("a root reaches no open state below it");
                    let caller = open[*caller as usize] as usize;
                    lowest[caller] = lowest[caller].min(lowest[state]);
                }
            }
        }
    }
    component
}
