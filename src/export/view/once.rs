//! A part of the view that stands in many places, and is handed to templates as one value.

use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

use minijinja::Value;
use minijinja::value::Serde;
use serde::{Serialize, Serializer};

pub(in crate::export) struct Once<T>(Rc<(T, OnceCell<Value>)>);

impl<T> Clone for Once<T> {
    fn clone(&self) -> Once<T> {
        Once(Rc::clone(&self.0))
    }
}

impl<T> From<T> for Once<T> {
    fn from(data: T) -> Once<T> {
        Once(Rc::new((data, OnceCell::new())))
    }
}

impl<T: Default> Default for Once<T> {
    fn default() -> Once<T> {
        T::default().into()
    }
}

impl<T> Deref for Once<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.0
    }
}

impl<T: Serialize> Serialize for Once<T> {
    /// MiniJinja passes its own values through as they are.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (data, value) = &*self.0;
        value.get_or_init(|| Value::from(Serde(data))).serialize(serializer)
    }
}
