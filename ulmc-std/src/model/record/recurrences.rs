//! Recurrences, whose step is recorded once.

use crate::error::{Error, invalid};
use crate::model::graph::node::{Id, Scan, Size};
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, Label, check_fits, checked_size};
use crate::model::record::builder::ModelBuilder;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;
use std::array::from_fn;

impl ModelBuilder {
    /// Runs a recurrence, and returns each state after every step, with the steps as its first axis.
    ///
    /// There is a step for each row of the `sequences`. `step` gets the states, from their `starts` on,
    /// and those rows, and returns the next states. It is called once, and may use any other expression.
    ///
    /// ```
    /// use ulmc_std::model::{ModelBuilder, distributions::*};
    ///
    /// let m = ModelBuilder::new();
    /// let phi = m.between("phi", [], -1.0, 1.0);
    /// let shocks = m.real("shocks", [100]).follows(normal(0.0, 1.0));
    /// let [path] = m.scan([m.constant(0.0)], [shocks], |[last], [shock]| [phi * last + shock]);
    /// assert_eq!(path.shape(), [100]);
    /// ```
    pub fn scan<'m, const STATES: usize, const SEQUENCES: usize>(
        &'m self,
        starts: [Expr<'m>; STATES],
        sequences: [Expr<'m>; SEQUENCES],
        step: impl FnOnce([Expr<'m>; STATES], [Expr<'m>; SEQUENCES]) -> [Expr<'m>; STATES],
    ) -> [Expr<'m>; STATES] {
        let open = Open::new(self.blank(), &starts, &sequences);
        let next = step(
            from_fn(|i| open.arguments[i]),
            from_fn(|i| open.arguments[STATES + i]),
        );
        let states = open.close(&next);
        from_fn(|i| states[i])
    }
}

/// A scan whose body is being recorded.
struct Open<'m> {
    blank: Expr<'m>,
    scan: Scan,
    /// Its starts, then its sequences; and what stands for each in the body.
    given: Vec<Expr<'m>>,
    arguments: Vec<Expr<'m>>,
}

fn count_steps(sequences: &[Array]) -> Result<usize, Error> {
    let Some(first) = sequences.first() else {
        return Err(invalid!(
            "a scan has no sequence: give one, with a row for each step"
        ));
    };
    let [_, steps, _] = first.around(0)?;
    match sequences
        .iter()
        .find(|other| other.shape.first() != Some(&steps))
    {
        Some(other) => Err(invalid!(
            "{}, and {}: give a scan's sequences the same number of rows",
            first.with_shape(),
            other.with_shape()
        )),
        None => Ok(steps),
    }
}

impl<'m> Open<'m> {
    fn new(blank: Expr<'m>, starts: &[Expr<'m>], sequences: &[Expr<'m>]) -> Self {
        let mut scan = Scan::default();
        blank.act(sequences, &mut |recording, arrays| {
            scan.steps = count_steps(arrays)?;
            scan.scope = recording.graph.open_scope();
            recording.open_scopes.push(scan.scope);
            Ok(())
        });
        let given = [starts, sequences].concat();
        let mut arguments = Vec::new();
        for (position, &source) in given.iter().enumerate() {
            let is_state = position < starts.len();
            arguments.push(
                source.make(&[source], &mut |Recording { graph, .. }, arrays| {
                    let shape = &arrays[0].shape[usize::from(!is_state)..];
                    if shape.contains(&0) {
                        return Err(invalid!(
                            "{}: give a scan at least one number of it for a step",
                            arrays[0].with_shape()
                        ));
                    }
                    let node = graph.argument(scan.scope, Size::of(shape));
                    match is_state {
                        true => scan.states.push(node),
                        false => scan.items.push(node),
                    }
                    Ok(Array::new(node, shape))
                }),
            );
        }
        Self {
            blank,
            scan,
            given,
            arguments,
        }
    }

    fn close(mut self, next: &[Expr<'m>]) -> Vec<Expr<'m>> {
        let mut states = Vec::new();
        self.blank
            .act(&[next, &self.given].concat(), &mut |recording, arrays| {
                recording.open_scopes.pop();
                let (next, given) = arrays.split_at(next.len());
                states = finish(
                    &mut recording.graph,
                    std::mem::take(&mut self.scan),
                    next,
                    given,
                )?;
                for state in &mut states {
                    state.label = Label::of_expression(arrays);
                }
                Ok(())
            });
        (0..next.len())
            .map(|i| self.blank.make(&[], &mut |_, _| Ok(states[i].clone())))
            .collect()
    }
}

fn finish(
    graph: &mut Graph,
    mut scan: Scan,
    next: &[Array],
    given: &[Array],
) -> Result<Vec<Array>, Error> {
    let mut states = Vec::new();
    for (next, start) in next.iter().zip(given) {
        check_fits(
            next,
            &start.shape,
            &format!("the state that starts at {start}"),
        )?;
        scan.next.push(next.spread(graph, &start.shape));
        let shape = [&[scan.steps], &start.shape[..]].concat();
        checked_size(&shape)?;
        states.push(Array::new(
            graph.constant(Vec::new(), Size::flat(0)),
            &shape,
        ));
    }
    if scan.steps > 0 {
        let given: Vec<Id> = given.iter().map(|array| array.node).collect();
        for (state, node) in states.iter_mut().zip(graph.scan(scan, &given)) {
            state.node = node;
        }
    }
    Ok(states)
}
