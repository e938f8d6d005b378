//! The native part of the Python package. It only carries numbers across; `lagsur/*.py` gives them their shape.

mod answers;
mod arrays;
mod files;
mod layout;
mod problem;
mod rules;
mod solve;
mod threads;

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn refused(reason: impl ToString) -> PyErr {
    PyValueError::new_err(reason.to_string())
}

/// Runs the `lagsur` command, and ends the process.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) {
    py.detach(|| lagsur::command::main(arguments))
}

#[pymodule]
fn _lagsur(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InternalError", module.py().get_type::<threads::InternalError>())?;
    module.add("CertificateError", module.py().get_type::<files::CertificateError>())?;
    module.add_class::<problem::Model>()?;
    module.add_class::<layout::Layout>()?;
    module.add_function(wrap_pyfunction!(files::save, module)?)?;
    module.add_function(wrap_pyfunction!(files::certify, module)?)?;
    module.add_function(wrap_pyfunction!(files::verify, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve_all, module)?)?;
    module.add_function(wrap_pyfunction!(solve::bound, module)?)?;
    module.add_function(wrap_pyfunction!(answers::explain, module)?)?;
    module.add_function(wrap_pyfunction!(answers::prices, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
