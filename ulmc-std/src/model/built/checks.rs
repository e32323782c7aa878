//! The mistakes that show only in a whole model.

use crate::dispatch::precision::Precision;
use crate::error::{Error, invalid};
use crate::model::graph::node::Op;
use crate::model::record::array::Space;
use crate::model::record::recording::{Parameter, Recording};

pub fn check(recording: &Recording, precision: Precision) -> Result<(), Error> {
    if let Some(error) = &recording.error {
        return Err(error.clone());
    }
    recording.check_outside_scans("`build`")?;
    if recording.dim == 0 {
        return Err(invalid!(
            "the model has nothing to sample: declare a parameter"
        ));
    }
    data_fit(recording, precision)?;
    all_are_used(recording)
}

fn data_fit(recording: &Recording, precision: Precision) -> Result<(), Error> {
    for array in &recording.data {
        let Some(data) = recording.graph.data(array.node) else {
            continue;
        };
        let extent = recording.graph[array.node].interval;
        let is_too_large = |value: f64| value.abs() > precision.largest();
        if array.len() > 0
            && (is_too_large(extent.low) || is_too_large(extent.high))
            && let Some(place) = data.position(&is_too_large)
        {
            let (element, value) = (array.element(place), data.get(place));
            return Err(invalid!(
                "{element} is {value:e}, which is too large for f32: use f64, or scale it"
            ));
        }
    }
    Ok(())
}

fn all_are_used(recording: &Recording) -> Result<(), Error> {
    let graph = &recording.graph;
    // A parameter that is used uses its bounds, even where they cancel.
    let mut roots = recording.mentioned.clone();
    let mut is_used = graph.reached_from(&roots);
    for parameter in recording.parameters.iter().rev() {
        if parameter.space == Space::Bounded && is_used[parameter.input] {
            roots.extend(parameter.low.into_iter().chain(parameter.high));
            is_used = graph.reached_from(&roots);
        }
    }
    let parameters = recording
        .parameters
        .iter()
        .filter(|parameter| graph.len(parameter.input) > 0);
    if let Some(unused) = parameters
        .clone()
        .find(|parameter| !is_used[parameter.input])
    {
        return Err(unused_error(&unused.array.to_string()));
    }

    // A parameter with no constraint that is only ever indexed may have elements that no index lists.
    let mut uses: Vec<Option<Vec<f64>>> = vec![None; graph.count()];
    for Parameter { array, input, .. } in parameters.clone() {
        uses[*input] = (array.node == *input).then(|| vec![0.0; array.len()]);
    }
    for &id in &roots {
        uses[id] = None;
    }
    for node in (0..graph.count())
        .filter(|&id| is_used[id])
        .map(|id| &graph[id])
    {
        for &input in &node.inputs {
            match (&node.op, &mut uses[input]) {
                (Op::Gather(index), Some(counts)) => index.count_into(counts),
                (_, whole) => *whole = None,
            }
        }
    }
    for Parameter { array, input, .. } in parameters {
        if let Some(place) = uses[*input]
            .iter()
            .flatten()
            .position(|&count| count == 0.0)
        {
            return Err(unused_error(&array.element(place)));
        }
    }
    Ok(())
}

fn unused_error(name: &str) -> Error {
    invalid!("no term of the log density uses the parameter {name}: give it a prior, or remove it")
}
