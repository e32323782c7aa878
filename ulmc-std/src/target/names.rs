//! What the numbers of a draw are called.

use crate::warning::Warning;
use std::ops::Range;
use std::sync::Arc;

/// A parameter or a derived quantity.
#[derive(Debug, Clone)]
pub struct Quantity {
    pub name: String,
    pub shape: Vec<usize>,
}

/// A draw's numbers are its columns. A model names them, and may have more of them than coordinates.
/// For any other target they are the coordinates.
#[derive(Debug, Clone, Default)]
pub struct Names(Option<Arc<Table>>);

#[derive(Debug)]
struct Table {
    quantities: Vec<Quantity>,
    /// The first column of each, and then the number of columns.
    starts: Vec<usize>,
    /// For each free coordinate, the column that it chiefly moves. They increase.
    columns: Vec<usize>,
}

/// Names are not stored, so what holds them must equal what is read back without them.
impl PartialEq for Names {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// `alpha[3]`, for the place 2.
pub fn element_name(name: &str, shape: &[usize], mut place: usize) -> String {
    let mut indices = Vec::new();
    for len in shape.iter().rev() {
        indices.insert(0, (place % len + 1).to_string());
        place /= len;
    }
    if shape.is_empty() {
        name.into()
    } else {
        format!("{name}[{}]", indices.join(","))
    }
}

impl Names {
    pub fn new(quantities: Vec<Quantity>, columns: Vec<usize>) -> Self {
        let mut starts = vec![0];
        for (i, quantity) in quantities.iter().enumerate() {
            starts.push(starts[i] + quantity.shape.iter().product::<usize>());
        }
        Self(Some(Arc::new(Table {
            quantities,
            starts,
            columns,
        })))
    }

    /// The number of columns, if they are not just the coordinates.
    pub fn count(&self) -> Option<usize> {
        self.0.as_ref()?.starts.last().copied()
    }

    fn name(&self, column: usize) -> Option<String> {
        let table = self.0.as_ref()?;
        let position = table.starts.partition_point(|&start| start <= column) - 1;
        let Quantity { name, shape } = table.quantities.get(position)?;
        Some(element_name(name, shape, column - table.starts[position]))
    }

    pub fn label(&self, column: usize) -> String {
        self.name(column)
            .unwrap_or_else(|| format!("x[{}]", column + 1))
    }

    pub fn labels(&self, count: usize) -> Vec<String> {
        (0..count).map(|column| self.label(column)).collect()
    }

    /// Those of a quantity, by its name.
    pub fn columns(&self, name: &str) -> Option<Range<usize>> {
        let table = self.0.as_ref()?;
        let position = table
            .quantities
            .iter()
            .position(|quantity| quantity.name == name)?;
        Some(table.starts[position]..table.starts[position + 1])
    }

    pub fn column_of(&self, coordinate: usize) -> usize {
        self.0
            .as_ref()
            .map_or(coordinate, |table| table.columns[coordinate])
    }

    /// A column without one may well be constant, as a correlation's diagonal is, or not finite.
    pub fn coordinate_of(&self, column: usize) -> Option<usize> {
        match &self.0 {
            Some(table) => table.columns.binary_search(&column).ok(),
            None => Some(column),
        }
    }

    pub fn attach(&self, mut warnings: Vec<Warning>) -> Vec<Warning> {
        for warning in &mut warnings {
            warning.name_column(&|column| self.name(column));
        }
        warnings
    }
}
