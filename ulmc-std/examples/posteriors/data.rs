//! The posteriors' data files.

use serde_json::{Value, json};
use std::error::Error;
use std::path::Path;

/// Named numbers and vectors.
pub struct Data(Value);

impl Data {
    /// Reads `NAME.json` from a folder, or `german_credit.csv`, whose last column is the response.
    pub fn read(folder: &Path, name: &str) -> Result<Self, Box<dyn Error>> {
        let read = |ending: &str| {
            let path = folder.join(name).with_extension(ending);
            std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))
        };
        Ok(Self(match name {
            "" => Value::Null,
            "german_credit" => table(&read("csv")?)?,
            _ => serde_json::from_str(&read("json")?)?,
        }))
    }

    /// What is missing is NaN, which a model refuses by name.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
        self.0[name]
            .as_array()
            .map_or(vec![f64::NAN], |values| values.iter().map(number).collect())
    }

    pub fn count(&self, name: &str) -> usize {
        self.0[name].as_u64().unwrap_or(1) as usize
    }
}

fn table(text: &str) -> Result<Value, Box<dyn Error>> {
    let (mut features, mut bad) = (Vec::new(), Vec::new());
    for line in text.lines().skip(1) {
        for cell in line.split(',') {
            features.push(cell.parse::<f64>()?);
        }
        bad.extend(features.pop());
    }
    Ok(json!({ "features": features, "bad": bad }))
}
