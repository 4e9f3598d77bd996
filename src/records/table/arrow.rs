//! A table as Arrow arrays.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Decimal128Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, ListArray, PrimitiveArray, RecordBatch, StringArray, StructArray,
};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema, SchemaRef, TimeUnit};

use super::batch::{Batch, Values};
use super::layout::Content;
use super::selection::Selected;
use crate::records::scalar::Kind;

pub(crate) fn schema(columns: &Selected<'_>) -> SchemaRef {
    Arc::new(Schema::new(fields(columns)))
}

fn fields(selected: &Selected<'_>) -> Fields {
    selected.inner.iter().map(|inner| Field::new(&inner.column.name, data_type(inner), true)).collect()
}

fn data_type(selected: &Selected<'_>) -> DataType {
    match selected.column.content {
        Content::Struct(_) => DataType::Struct(fields(selected)),
        Content::List(_) => DataType::List(Arc::clone(&fields(selected)[0])),
        Content::Json | Content::Value(Kind::String) => DataType::Utf8,
        Content::Presence | Content::Value(Kind::Boolean) => DataType::Boolean,
        Content::Value(Kind::Integer) => DataType::Int64,
        Content::Value(Kind::Decimal { precision, scale }) => DataType::Decimal128(precision, scale as i8),
        Content::Value(Kind::Double) => DataType::Float64,
        Content::Value(Kind::Date) => DataType::Date32,
        Content::Value(Kind::Timestamp { is_utc }) => {
            DataType::Timestamp(TimeUnit::Microsecond, is_utc.then(|| "UTC".into()))
        }
    }
}

/// `schema` is that of `columns`.
pub(crate) fn record_batch(
    schema: &SchemaRef,
    columns: &Selected<'_>,
    mut rows: Batch,
) -> Result<RecordBatch, ArrowError> {
    let indices: Vec<u32> = (0..rows.rows() as u32).collect();
    RecordBatch::try_new(Arc::clone(schema), arrays(columns, schema.fields(), &indices, indices.len(), &mut rows)?)
}

fn arrays(
    outer: &Selected<'_>,
    fields: &Fields,
    indices: &[u32],
    length: usize,
    rows: &mut Batch,
) -> Result<Vec<ArrayRef>, ArrowError> {
    outer
        .inner
        .iter()
        .zip(fields)
        .map(|(inner, field)| array(inner, field.data_type(), indices, length, rows))
        .collect()
}

/// Arrow keeps room for each null, also below a struct that is null. `of_slots` has the index in the array of each slot.
fn array(
    selected: &Selected<'_>,
    data_type: &DataType,
    of_slots: &[u32],
    length: usize,
    rows: &mut Batch,
) -> Result<ArrayRef, ArrowError> {
    let values = std::mem::take(rows.get_mut(selected.column));
    let indices: Vec<u32> = values.slots.iter().map(|&slot| of_slots[slot as usize]).collect();
    let mut valid = BooleanBufferBuilder::new(length);
    valid.append_n(length, false);
    indices.iter().for_each(|&index| valid.set_bit(index as usize, true));
    let nulls = NullBuffer::new(valid.finish());
    Ok(match data_type {
        DataType::Struct(fields) => Arc::new(StructArray::try_new(
            fields.clone(),
            arrays(selected, fields, &indices, length, rows)?,
            Some(nulls),
        )?),
        DataType::List(item) => {
            let slots: Vec<u32> = (0..values.start(indices.len())).collect();
            let items = array(&selected.inner[0], item.data_type(), &slots, slots.len(), rows)?;
            Arc::new(ListArray::try_new(Arc::clone(item), offsets(&values, &indices, length), items, Some(nulls))?)
        }
        DataType::Utf8 => {
            Arc::new(StringArray::try_new(offsets(&values, &indices, length), values.bytes.into(), Some(nulls))?)
        }
        DataType::Boolean => {
            let flags = spread(&values, &indices, length, |[byte]| byte != 0);
            Arc::new(BooleanArray::new(flags.into(), Some(nulls)))
        }
        DataType::Int64 => {
            primitive::<Int64Type>(spread(&values, &indices, length, i64::from_le_bytes), nulls, data_type)
        }
        DataType::Float64 => {
            primitive::<Float64Type>(spread(&values, &indices, length, f64::from_le_bytes), nulls, data_type)
        }
        DataType::Date32 => {
            primitive::<Date32Type>(spread(&values, &indices, length, i32::from_le_bytes), nulls, data_type)
        }
        DataType::Decimal128(..) => {
            primitive::<Decimal128Type>(spread(&values, &indices, length, i128::from_le_bytes), nulls, data_type)
        }
        _ => primitive::<TimestampMicrosecondType>(
            spread(&values, &indices, length, i64::from_le_bytes),
            nulls,
            data_type,
        ),
    })
}

fn offsets(values: &Values, indices: &[u32], length: usize) -> OffsetBuffer<i32> {
    let mut lengths = vec![0; length];
    for (value, &index) in indices.iter().enumerate() {
        lengths[index as usize] = (values.ends[value] - values.start(value)) as usize;
    }
    OffsetBuffer::from_lengths(lengths)
}

fn spread<T: Clone + Default, const WIDTH: usize>(
    values: &Values,
    indices: &[u32],
    length: usize,
    read: fn([u8; WIDTH]) -> T,
) -> Vec<T> {
    let mut all = vec![T::default(); length];
    for (&bytes, &index) in values.bytes.as_chunks().0.iter().zip(indices) {
        all[index as usize] = read(bytes);
    }
    all
}

fn primitive<T: ArrowPrimitiveType>(values: Vec<T::Native>, nulls: NullBuffer, data_type: &DataType) -> ArrayRef {
    Arc::new(PrimitiveArray::<T>::new(values.into(), Some(nulls)).with_data_type(data_type.clone()))
}
