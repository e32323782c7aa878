//! The library's tracer and its listings, on NumPy's arrays.

use crate::errors::raised;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use ulmc_std::internal;

type Id = usize;
type Shape = Vec<usize>;
type Places<'py> = PyReadonlyArray1<'py, u32>;

#[pyclass(module = "ulmc._native")]
pub struct Tracer(internal::Tracer);

#[pymethods]
impl Tracer {
    #[new]
    fn new() -> Self {
        Self(internal::Tracer::default())
    }

    fn input(&mut self, shape: Shape) -> PyResult<Id> {
        self.0.input(&shape).map_err(raised)
    }

    fn constant(&mut self, values: PyReadonlyArray1<'_, f64>, shape: Shape) -> PyResult<Id> {
        self.0.constant(values.as_slice()?, &shape).map_err(raised)
    }

    fn values<'py>(&self, py: Python<'py>, node: Id) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0
            .values(node)
            .map(|values| PyArray1::from_slice(py, values))
    }

    fn map(&mut self, name: &str, operands: Vec<Id>) -> PyResult<Id> {
        self.0.map(name, &operands).map_err(raised)
    }

    fn gather(&mut self, x: Id, places: Places<'_>, shape: Shape) -> PyResult<Id> {
        self.0.gather(x, places.to_vec()?, &shape).map_err(raised)
    }

    fn scatter(&mut self, parts: Vec<(Id, Places<'_>)>, shape: Shape) -> PyResult<Id> {
        let parts = parts
            .iter()
            .map(|(values, places)| Ok((*values, places.to_vec()?)));
        self.0
            .scatter(parts.collect::<PyResult<_>>()?, &shape)
            .map_err(raised)
    }

    fn sum(&mut self, x: Id) -> Id {
        self.0.sum(x)
    }

    fn largest(&mut self, x: Id, places: Places<'_>, shape: Shape) -> PyResult<Id> {
        self.0.largest(x, places.to_vec()?, &shape).map_err(raised)
    }

    fn freeze(&mut self, x: Id) -> Id {
        self.0.freeze(x)
    }

    fn product(&mut self, a: Id, b: Id, sizes: [usize; 3]) -> PyResult<Id> {
        self.0.product(a, b, sizes).map_err(raised)
    }

    fn cholesky(&mut self, matrix: Id, order: usize) -> Id {
        self.0.cholesky(matrix, order)
    }

    fn solve(&mut self, lower: Id, sides: Id, order: usize, transposed: bool) -> Id {
        self.0.solve(lower, sides, order, transposed)
    }

    fn running_sums(&mut self, x: Id, width: usize) -> Id {
        self.0.running_sums(x, width)
    }

    fn open_scan(&mut self, steps: usize, starts: Vec<Id>, sequences: Vec<Id>) -> Vec<Id> {
        self.0.open_scan(steps, &starts, &sequences)
    }

    fn close_scan(&mut self, following: Vec<Id>) -> PyResult<Vec<Id>> {
        self.0.close_scan(&following).map_err(raised)
    }

    fn log_density(&mut self, total: Id) -> (Id, f64) {
        self.0.log_density(total)
    }

    fn listing(&self, results: Vec<Id>) -> Listing {
        Listing(self.0.listing(&results))
    }
}

#[pyclass(frozen, module = "ulmc._native")]
pub struct Listing(pub internal::Listing);

#[pymethods]
impl Listing {
    fn evaluate<'py>(
        &self,
        points: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, points) = (points.py(), points.to_vec()?);
        let results = py.detach(|| self.0.evaluate(&points)).map_err(raised)?;
        Ok(PyArray1::from_vec(py, results))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    #[staticmethod]
    fn from_bytes(data: &[u8]) -> PyResult<Self> {
        internal::Listing::from_bytes(data)
            .map(Self)
            .map_err(raised)
    }
}
