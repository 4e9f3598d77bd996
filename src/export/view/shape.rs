//! The shape that records have, for the templates of formats that describe JSON.

use foldhash::HashMap;

use super::data::{Field, ScalarView, ShapeView, Type};
use super::once::Once;
use crate::export::lower::Lowered;
use crate::records::{CONTENT_KEY, ChildShape, Scalar, Shapes, TEXT_KEY};

fn scalar(scalar: Scalar) -> Option<ScalarView> {
    Some(ScalarView { kind: scalar.kind.keyword(), is_list: scalar.is_split, nullable: scalar.may_be_null() })
}

fn child(child: &ChildShape) -> Option<Field> {
    let (required, repeats) = (!child.occurs.optional, child.occurs.repeats);
    Some(Field {
        key: child.key.clone()?,
        kind: "child",
        required,
        repeats,
        r#type: Some(child.type_id),
        ..Field::default()
    })
}

pub(super) fn add_shapes(types: &mut [Type], lowered: &Lowered) {
    let shapes = Shapes::new(&lowered.grammar, &lowered.record_options);
    let mut shared: HashMap<*const ChildShape, Once<Vec<Field>>> = HashMap::default();
    for view in types {
        let shape = shapes.get(view.index);
        let attributes = shape.attributes.iter().zip(view.attributes.iter()).map(|(attribute, own)| Field {
            key: attribute.key.name.clone(),
            kind: "attribute",
            required: attribute.is_required,
            scalar: scalar(attribute.scalar),
            text: Some(own.text.clone()),
            ..Field::default()
        });
        let field = |key: &str, kind| Field { key: key.into(), kind, required: true, ..Field::default() };
        let text = match shape.text {
            _ if shape.is_ordered => Some(field(CONTENT_KEY, "content")),
            text => text.map(|text| Field {
                scalar: scalar(text),
                text: Some(view.text.clone()),
                ..field(TEXT_KEY, "text")
            }),
        };
        let children = || shape.children.iter().filter_map(child).collect::<Vec<_>>().into();
        view.shape = Some(ShapeView {
            is_object: shape.is_object,
            fields: attributes.chain(text).collect(),
            children: shared.entry(shape.children.as_ptr()).or_insert_with(children).clone(),
            other_attributes: shape.has_other_attributes,
            other_children: shape.has_other_children(),
        });
    }
}
