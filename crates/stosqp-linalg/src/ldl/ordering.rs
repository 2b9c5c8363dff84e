//! The order of elimination: pairs of a row and a variable, in faer's minimum-degree order.
//!
//! An equality has a zero on the diagonal, and cannot be a pivot by itself. Beside one of its
//! variables it makes a 2×2 pivot that needs neither diagonal entry (Duff and Pralet, 2005).

use faer::Side;
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};

use super::supernodes::Supernodes;
use crate::pattern::Pattern;

/// Marks an unknown that has no partner.
pub(crate) const SINGLE: u32 = u32::MAX;
/// Neighbouring supernodes merge if they have up to so many columns, and up to this share of zeros.
const RELAXATION: [(usize, f64); 4] = [(2, 0.3), (16, 0.2), (48, 0.1), (usize::MAX, 0.05)];
/// Minimum degree orders an unknown last if it has over this many times √size neighbours.
const DENSE_DEGREE: f64 = 10.0;

/// Pairs each of the first `count` rows with its largest entry whose variable is not taken. Gives
/// the partner of each unknown: the variables, then the rows, and then the rest up to `size`.
pub(crate) fn pair_rows(
    (rows, values): (&Pattern, &[f64]),
    count: usize,
    variables: usize,
    size: usize,
) -> Vec<u32> {
    let dense = (DENSE_DEGREE * (size as f64).sqrt()) as usize;
    let mut uses = vec![0; variables];
    (0..count).flat_map(|row| rows.columns(row)).for_each(|&column| uses[column] += 1);
    let mut partners = vec![SINGLE; size];
    for row in (0..count).filter(|&row| rows.span(row).len() <= dense) {
        let entries = rows.columns(row).iter().zip(&values[rows.span(row)]);
        let open = entries.filter(|&(&j, _)| partners[j] == SINGLE && uses[j] <= dense);
        let best =
            open.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()).then(uses[*b.0].cmp(&uses[*a.0])));
        if let Some((&column, _)) = best {
            (partners[column], partners[variables + row]) =
                ((variables + row) as u32, column as u32);
        }
    }
    partners
}

/// The structure of the factor of a matrix with these entries off the diagonal, in an order that
/// keeps `partners` side by side. There is none if its indices would overflow.
pub(crate) fn analyse(entries: &[[u32; 2]], partners: &[u32]) -> Option<Supernodes> {
    // A pair is one vertex of the graph that is ordered.
    let (mut vertex_of, mut leaders) = (vec![0; partners.len()], Vec::new());
    for (unknown, &partner) in partners.iter().enumerate() {
        if partner as usize > unknown {
            vertex_of[unknown] = leaders.len() as u32;
            leaders.push(unknown as u32);
        } else {
            vertex_of[unknown] = vertex_of[partner as usize];
        }
    }
    let graph = upper_triangle(entries, &vertex_of, leaders.len());
    let params = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
        supernodal_params: SymbolicSupernodalParams { relax: Some(&RELAXATION) },
        ..Default::default()
    };
    let symbolic =
        factorize_symbolic_cholesky(graph.as_ref(), Side::Upper, SymmetricOrdering::Amd, params)
            .ok()?;
    let SymbolicCholeskyRaw::Supernodal(blocks) = symbolic.raw() else { return None };

    let (mut order, mut paired) = (Vec::new(), Vec::new());
    let mut starts = vec![0];
    for &vertex in symbolic.perm()?.arrays().0 {
        let (leader, partner) =
            (leaders[vertex as usize], partners[leaders[vertex as usize] as usize]);
        order.push(leader);
        paired.push(partner != SINGLE);
        if partner != SINGLE {
            order.push(partner);
            paired.push(false);
        }
        starts.push(order.len() as u32);
    }
    let starts = &starts;
    let nodes = (0..blocks.n_supernodes()).map(|node| {
        let own = starts[blocks.supernode_begin()[node] as usize]
            ..starts[blocks.supernode_end()[node] as usize];
        let below = blocks.supernode(node).pattern().iter();
        (own, below.flat_map(|&vertex| starts[vertex as usize]..starts[vertex as usize + 1]))
    });
    Some(Supernodes::new(order, paired, nodes))
}

/// The graph on `size` vertices that the entries make, with the diagonal, by columns.
fn upper_triangle(
    entries: &[[u32; 2]],
    vertex_of: &[u32],
    size: usize,
) -> SymbolicSparseColMat<u32> {
    let ends = |&[a, b]: &[u32; 2]| {
        let (a, b) = (vertex_of[a as usize], vertex_of[b as usize]);
        (a.min(b), a.max(b) as usize)
    };
    let mut next = vec![0; size + 1];
    entries.iter().for_each(|entry| next[ends(entry).1 + 1] += 1);
    (0..size).for_each(|column| next[column + 1] += next[column]);
    let mut repeated = vec![0; entries.len()];
    for (row, column) in entries.iter().map(ends) {
        repeated[next[column]] = row;
        next[column] += 1;
    }
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(entries.len() + size));
    let (mut last_met, mut start) = (vec![u32::MAX; size], 0);
    for column in 0..size as u32 {
        let end = next[column as usize];
        let all = repeated[std::mem::replace(&mut start, end)..end].iter().chain([&column]);
        rows.extend(
            all.filter(|&&row| std::mem::replace(&mut last_met[row as usize], column) != column),
        );
        starts.push(rows.len() as u32);
    }
    SymbolicSparseColMat::new_unsorted_checked(size, size, starts, None, rows)
}
