//! Writes a table as Parquet. Groups of rows are encoded on a thread of their own while the next is read.

use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, mpsc};

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;

use super::batch::{Batch, Values};
use super::layout::{Content, Layout};
use super::levels::Levels;
use super::rows::TableSink;
use super::selection::Selected;
use crate::error::{Error, ErrorKind, Result};
use crate::records::conversion::Conversion;
use crate::records::options::RecordOptions;
use crate::records::report::{RecordCounts, RecordEvent};
use crate::records::scalar::Kind;
use crate::validate::Validator;
use crate::xml::Input;

/// The entries that are encoded in one step.
const STEP: usize = 8192;
/// A decimal of up to this many digits is stored in 64 bits.
const SHORT_DECIMAL: u8 = 18;

type Output<'o> = &'o mut (dyn Write + Send);

impl Validator {
    /// Writes a row for each record of `inputs`, in one Parquet file whose types come from the schema. The bytes are the
    /// same at any number of threads. If the job [stops](RecordCounts::has_stopped), `output` is no whole file.
    ///
    /// ```
    /// use sire::{Input, ReadOptions, RecordOptions, Validator};
    ///
    /// let validator = Validator::new(&"log = day*\nday = #date".parse()?, ReadOptions::default());
    /// let mut options = RecordOptions::default();
    /// options.records = Some("day".into());
    ///
    /// let mut parquet = Vec::new();
    /// let log = Input::bytes("log.xml", "<log><day>2025-02-28</day><day>2025-03-01</day></log>");
    /// assert_eq!(validator.write_parquet(&[log], &options, &mut parquet, |_| ())?.written, 2);
    /// assert!(parquet.ends_with(b"PAR1"));
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Validator::write_records`]. Unless bad records are skipped or kept, also if a column cannot hold a value.
    pub fn write_parquet(
        &self,
        inputs: &[Input],
        options: &RecordOptions,
        mut output: impl Write + Send,
        mut on_event: impl FnMut(RecordEvent),
    ) -> Result<RecordCounts> {
        write_table(&Layout::new(&Conversion::new(self, options)?)?, inputs, &mut output, &mut on_event)
    }
}

fn write_table<'a>(
    layout: &'a Layout<'a>,
    inputs: &[Input],
    output: Output<'_>,
    emit: &mut dyn FnMut(RecordEvent),
) -> Result<RecordCounts> {
    let mut encoder = Encoder { output: Some(output), open: None };
    let mut in_parallel = None;
    if layout.conversion.validator.options.thread_count() > 1 {
        let mut encoded = Ok(());
        in_parallel = std::thread::scope(|scope| {
            let (sender, messages) = mpsc::sync_channel(0);
            let (encoder, encoded) = (&mut encoder, &mut encoded);
            let encode = move || {
                *encoded = messages.into_iter().try_for_each(|message| match message {
                    Message::Begin(columns) => encoder.begin(columns),
                    Message::Add(rows) => encoder.add(rows),
                })
            };
            crate::parallel::spawn(scope, Box::new(encode)).then(|| layout.read(inputs, None, &mut Relay(sender), emit))
        });
        encoded?;
    }
    let counts = in_parallel.unwrap_or_else(|| layout.read(inputs, None, &mut encoder, emit))?;
    if let Some((file, _)) = encoder.open.filter(|_| !counts.has_stopped) {
        file.close().map_err(unwritable)?;
    }
    Ok(counts)
}

fn unwritable(cause: ParquetError) -> Error {
    let cause = if let ParquetError::External(inner) = &cause { inner.to_string() } else { cause.to_string() };
    Error::new(ErrorKind::Io, format!("the Parquet file cannot be written: {cause}"))
}

enum Message<'a> {
    Begin(Selected<'a>),
    Add(Batch),
}

/// Hands a table to the encoder's thread. If that has ended, its own error is the one that counts.
struct Relay<'a>(mpsc::SyncSender<Message<'a>>);

impl<'a> Relay<'a> {
    fn send(&self, message: Message<'a>) -> Result<()> {
        self.0.send(message).map_err(|_| Error::new(ErrorKind::Io, "the Parquet file cannot be written"))
    }
}

impl<'a> TableSink<'a> for Relay<'a> {
    const GROUP_SIZE: usize = Encoder::GROUP_SIZE;

    fn begin(&mut self, columns: Selected<'a>) -> Result<()> {
        self.send(Message::Begin(columns))
    }

    fn add(&mut self, rows: Batch) -> Result<()> {
        self.send(Message::Add(rows))
    }
}

struct Encoder<'a, 'o> {
    output: Option<Output<'o>>,
    open: Option<(SerializedFileWriter<Output<'o>>, Selected<'a>)>,
}

impl<'a> TableSink<'a> for Encoder<'a, '_> {
    const GROUP_SIZE: usize = 24 << 20;

    fn begin(&mut self, columns: Selected<'a>) -> Result<()> {
        // Statistics for each page would wait in memory until the file ends.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_dictionary_page_size_limit(256 << 10);
        let schema =
            fields_of(&columns).and_then(|fields| Type::group_type_builder("schema").with_fields(fields).build());
        let output = self.output.take().expect("a table begins once");
        let file =
            schema.and_then(|schema| SerializedFileWriter::new(output, schema.into(), properties.build().into()));
        self.open = Some((file.map_err(unwritable)?, columns));
        Ok(())
    }

    fn add(&mut self, mut rows: Batch) -> Result<()> {
        let (file, columns) = self.open.as_mut().expect("the columns come first");
        let (mut group, levels) = (file.next_row_group().map_err(unwritable)?, Levels::of_rows(rows.rows()));
        let written = columns.inner.iter().try_for_each(|field| write_column(field, &levels, &mut rows, &mut group));
        written.and_then(|()| group.close().map(drop)).map_err(unwritable)
    }
}

fn fields_of(selected: &Selected<'_>) -> Result<Vec<Arc<Type>>, ParquetError> {
    selected.inner.iter().map(|inner| type_of(inner).map(Arc::new)).collect()
}

fn type_of(selected: &Selected<'_>) -> Result<Type, ParquetError> {
    let name = &selected.column.name;
    let group = Type::group_type_builder(name).with_repetition(Repetition::OPTIONAL);
    let kind = match selected.column.content {
        Content::Struct(_) => return group.with_fields(fields_of(selected)?).build(),
        Content::List(_) => {
            let items = Type::group_type_builder("list")
                .with_repetition(Repetition::REPEATED)
                .with_fields(fields_of(selected)?);
            return group.with_logical_type(Some(LogicalType::List)).with_fields(vec![items.build()?.into()]).build();
        }
        Content::Value(kind) => kind,
        Content::Json => Kind::String,
        Content::Presence => Kind::Boolean,
    };
    let of = |physical, logical| Type::primitive_type_builder(name, physical).with_logical_type(logical);
    let builder = match kind {
        Kind::Boolean => of(Physical::BOOLEAN, None),
        Kind::Integer => of(Physical::INT64, None),
        Kind::Double => of(Physical::DOUBLE, None),
        Kind::Date => of(Physical::INT32, Some(LogicalType::Date)),
        Kind::Timestamp { is_utc } => of(Physical::INT64, Some(LogicalType::timestamp(is_utc, TimeUnit::MICROS))),
        Kind::String => of(Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Kind::Decimal { precision, scale } => {
            let logical = Some(LogicalType::decimal(scale.into(), precision.into()));
            let stored = match precision {
                ..=SHORT_DECIMAL => of(Physical::INT64, logical),
                _ => of(Physical::FIXED_LEN_BYTE_ARRAY, logical).with_length(16),
            };
            stored.with_precision(precision.into()).with_scale(scale.into())
        }
    };
    builder.with_repetition(Repetition::OPTIONAL).build()
}

/// `outer` are the levels of what holds the column. Its values are taken out of `rows`.
fn write_column(
    selected: &Selected<'_>,
    outer: &Levels,
    rows: &mut Batch,
    group: &mut SerializedRowGroupWriter<'_, Output<'_>>,
) -> Result<(), ParquetError> {
    let values = std::mem::take(rows.get_mut(selected.column));
    let mut levels = outer.optional(&values);
    if let Content::List(_) = selected.column.content {
        levels = levels.repeated(&values);
    }
    if !selected.inner.is_empty() {
        return selected.inner.iter().try_for_each(|inner| write_column(inner, &levels, rows, group));
    }
    let mut writer = group.next_column()?.expect("the schema has a column for each leaf");
    let is_decimal = matches!(selected.column.content, Content::Value(Kind::Decimal { .. }));
    write_leaf(writer.untyped(), &levels, values, is_decimal)?;
    writer.close()
}

fn write_leaf(
    writer: &mut ColumnWriter<'_>,
    levels: &Levels,
    mut values: Values,
    is_decimal: bool,
) -> Result<(), ParquetError> {
    let bytes = &mut values.bytes;
    match writer {
        ColumnWriter::BoolColumnWriter(writer) => encode(writer, levels, |index| bytes[index] != 0),
        ColumnWriter::Int32ColumnWriter(writer) => {
            encode(writer, levels, |index| i32::from_le_bytes(bytes.as_chunks().0[index]))
        }
        ColumnWriter::Int64ColumnWriter(writer) => {
            let stride = if is_decimal { 2 } else { 1 };
            encode(writer, levels, |index| i64::from_le_bytes(bytes.as_chunks().0[index * stride]))
        }
        ColumnWriter::DoubleColumnWriter(writer) => {
            encode(writer, levels, |index| f64::from_le_bytes(bytes.as_chunks().0[index]))
        }
        ColumnWriter::FixedLenByteArrayColumnWriter(writer) => {
            bytes.chunks_exact_mut(16).for_each(<[u8]>::reverse);
            let all = ByteArray::from(std::mem::take(bytes));
            encode(writer, levels, |index| all.slice(index * 16, 16).into())
        }
        ColumnWriter::ByteArrayColumnWriter(writer) => {
            let all = ByteArray::from(std::mem::take(bytes));
            encode(writer, levels, |index| {
                all.slice(values.start(index) as usize, (values.ends[index] - values.start(index)) as usize)
            })
        }
        _ => unreachable!("no column has such a type"),
    }
}

/// `value` gives the column's values by their indices.
fn encode<T: DataType>(
    writer: &mut ColumnWriterImpl<'_, T>,
    levels: &Levels,
    value: impl Fn(usize) -> T::T,
) -> Result<(), ParquetError> {
    let (mut entries, mut indices, mut values): (Range<usize>, Range<usize>, _) = (0..0, 0..0, Vec::new());
    while entries.end < levels.definitions.len() {
        // A step must end where a row does.
        let least_end = (entries.end + STEP).min(levels.definitions.len());
        entries =
            entries.end..least_end + levels.repetitions[least_end..].iter().take_while(|&&level| level > 0).count();
        let definitions = &levels.definitions[entries.clone()];
        indices = indices.end..indices.end + definitions.iter().filter(|&&level| level == levels.most_defined).count();
        values.clear();
        values.extend(indices.clone().map(&value));
        let repetitions = (levels.most_repeated > 0).then(|| &levels.repetitions[entries.clone()]);
        writer.write_batch(&values, Some(definitions), repetitions)?;
    }
    Ok(())
}
