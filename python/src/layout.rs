//! What tables hold beside their problem.

use lagsur::{Allocation, Decimal, LayoutSummary};
use lagsur_instance::Side;
use lagsur_io::solution::{self, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};

use crate::problem::Model;

/// How tables were read. It never changes.
#[pyclass(frozen, module = "lagsur._lagsur")]
pub struct Layout(pub LayoutSummary);

#[pymethods]
impl Layout {
    /// The columns that it adds to a solution, with a cell for each pair and for each job that has none, in their order.
    fn columns<'py>(
        &self,
        py: Python<'py>,
        model: &Model,
        pairs: Vec<(usize, usize)>,
    ) -> PyResult<Vec<(String, Vec<Bound<'py, PyAny>>)>> {
        let (problem, allocation) = (&model.0, Allocation::from_pairs(model.0.jobs(), pairs));
        let table = py.detach(|| solution::table(problem, &allocation, Some(&self.0)));
        // The table has a row for each place that stays empty, and a frame has one only for a job without any agent.
        let (mut rows, mut first) = (Vec::new(), 0);
        for job in 0..problem.jobs() {
            let own = table.rows.iter().skip(first).take(allocation.agents_of(job).count().max(1));
            let agents = allocation.agents_of(job).chain([0]);
            rows.extend(agents.zip(own).map(|(agent, row)| ((job, agent), row)));
            first += problem.agents_needed(job).max(1);
        }
        rows.sort_by_key(|row| row.0);
        let column = |(column, header): (usize, &String)| {
            Ok((header.clone(), cells(py, &Vec::from_iter(rows.iter().map(|row| &row.1[column])))?))
        };
        table.header.iter().enumerate().skip(table.plain_columns).map(column).collect()
    }

    /// The agents and the jobs, each in the order of their own table.
    fn orders(&self, model: &Model) -> [Vec<usize>; 2] {
        [Side::Agents, Side::Jobs].map(|side| LayoutSummary::order(Some(&self.0), &model.0, side))
    }

    /// `None` for what this release cannot read, so that the rest of the pickle still opens.
    #[classmethod]
    fn restore(_: &Bound<PyType>, stored: &[u8]) -> Option<Self> {
        LayoutSummary::restored(stored).map(Self)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        Ok((this.get_type().getattr("restore")?, (PyBytes::new(this.py(), &this.get().0.stored()),)))
    }
}

/// A column of a frame has one type: text if any cell is, whole numbers if all are, and else floats.
fn cells<'py>(py: Python<'py>, values: &[&Value]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let whole = |number: &Decimal| number.to_string().parse::<i64>().ok();
    let has_text = values.iter().any(|value| matches!(value, Value::Text(_)));
    let are_whole =
        values.iter().all(|value| !matches!(value, Value::Number(number) if whole(number).is_none()));
    let cell = |value: &&Value| match value {
        Value::Empty => Ok(py.None().into_bound(py)),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Number(number) if has_text => number.to_string().into_bound_py_any(py),
        Value::Number(number) if are_whole => whole(number).into_bound_py_any(py),
        Value::Number(number) => number.to_f64().into_bound_py_any(py),
    };
    values.iter().map(cell).collect()
}
