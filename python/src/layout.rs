//! What tables hold beside their problem.

use lagsur::LayoutSummary;
use pyo3::prelude::*;
use pyo3::types::{PyNone, PyTuple, PyType};

/// How tables were read. It never changes.
#[pyclass(frozen, module = "lagsur._lagsur")]
pub struct Layout(pub LayoutSummary);

#[pymethods]
impl Layout {
    /// It has no stored form, and comes back from a pickle as None.
    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, Bound<'py, PyTuple>) {
        (PyNone::get(py).get_type(), PyTuple::empty(py))
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Bound<PyAny>) -> Py<Self> {
        this
    }
}
