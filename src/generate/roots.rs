//! The root that a person would choose: in the schema's own namespace, held by no other element, and leading to most.

use foldhash::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::instance::Instances;
use crate::schema::{Child, Grammar, TypeId};

/// Those that no document can have are left out.
pub(super) fn likeliest<'a>(instances: &Instances<'a>) -> Option<&'a Child> {
    let grammar = instances.grammar;
    let mut roots: Vec<&Child> = grammar.roots.iter().filter(|root| instances.sizes.of_child(root).is_some()).collect();
    if roots.len() < 2 {
        return roots.pop();
    }
    let is_own =
        |root: &Child| root.symbol.name().is_some_and(|name| *name.namespace == *grammar.prefixes.default_namespace());
    if roots.iter().any(|root| is_own(root)) {
        roots.retain(|root| is_own(root));
    }
    let graph = holding(grammar);
    let reach = reach(&graph, &roots.iter().map(|root| root.type_id).collect::<Vec<_>>());
    // An element that holds only itself, as a section does, is still on top.
    let is_held = |id: TypeId| {
        let mut holders = graph.neighbors_directed(NodeIndex::new(id), petgraph::Incoming);
        holders.any(|model| graph.neighbors_directed(model, petgraph::Incoming).any(|holder| holder.index() != id))
    };
    let most = reach.iter().copied().max().unwrap_or(0);
    let merit = |index: &usize| (2 * reach[*index] > most && !is_held(roots[*index].type_id), reach[*index]);
    (0..roots.len()).rev().max_by_key(merit).map(|index| roots[index])
}

/// Each type leads to its content model, whose node comes after all types, and to the types that derive from it.
fn holding(grammar: &Grammar) -> DiGraph<(), ()> {
    let (count, mut edges) = (grammar.types.len() as u32, Vec::new());
    let roots: HashSet<TypeId> = grammar.roots.iter().map(|root| root.type_id).collect();
    let mut families = HashMap::default();
    for (id, first) in grammar.first_with_model().into_iter().enumerate() {
        let element = &grammar.types[id];
        edges.push((id as u32, count + first as u32));
        // What takes every root, as a DTD's `ANY` does, says nothing about them.
        let takes_all =
            || element.children.iter().filter(|child| roots.contains(&child.type_id)).count() == roots.len();
        if first == id && !takes_all() {
            let named = element.children.iter().filter(|child| child.symbol.name().is_some());
            edges.extend(named.map(|child| (count + id as u32, child.type_id as u32)));
        }
        if element.name.name().is_some()
            && element.declared.as_ref().is_some_and(|name| grammar.has_complex_family(name))
        {
            match *families.entry(element.family()).or_insert(id) {
                first if first != id => edges.push((id as u32, 2 * count + first as u32)),
                _ => {
                    edges.push((id as u32, 2 * count + id as u32));
                    edges.extend(
                        grammar.xsi_types(element).into_iter().map(|(_, other)| (2 * count + id as u32, other as u32)),
                    );
                }
            }
        }
    }
    DiGraph::from_edges(edges)
}

/// For each of the types, how many nodes it leads to. A bit for each lets one pass serve 128 of them.
fn reach(graph: &DiGraph<(), ()>, types: &[TypeId]) -> Vec<usize> {
    let mut components = kosaraju_scc(graph);
    components.reverse();
    let mut counts = vec![0; types.len()];
    for (batch, counts) in types.chunks(128).zip(counts.chunks_mut(128)) {
        let mut reached = vec![0u128; graph.node_count()];
        batch.iter().enumerate().for_each(|(bit, &id)| reached[id] |= 1 << bit);
        for component in &components {
            let mut bits = component.iter().fold(0, |bits, node| bits | reached[node.index()]);
            if bits != 0 {
                component.iter().flat_map(|&node| graph.neighbors(node)).for_each(|next| reached[next.index()] |= bits);
            }
            while bits != 0 {
                counts[bits.trailing_zeros() as usize] += component.len();
                bits &= bits - 1;
            }
        }
    }
    counts
}
