//! A solver's settings as the manifest records them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

/// A JSON object that is kept as its text. A study may have very many, and a map of some forty
/// settings takes six times the memory.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredSettings {
    text: Box<str>,
    /// The setting `method`, which every row needs.
    method: Box<str>,
}

impl StoredSettings {
    pub fn method(&self) -> &str {
        &self.method
    }

    pub fn to_map(&self) -> Map<String, Value> {
        // The text was made from a map.
        serde_json::from_str(&self.text).unwrap_or_default()
    }
}

impl From<&Map<String, Value>> for StoredSettings {
    fn from(map: &Map<String, Value>) -> Self {
        Self {
            text: serde_json::to_string(map).unwrap_or_default().into(),
            method: map.get("method").and_then(Value::as_str).unwrap_or_default().into(),
        }
    }
}

impl Serialize for StoredSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_map().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for StoredSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::from(&Map::deserialize(deserializer)?))
    }
}
