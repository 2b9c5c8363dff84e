//! A look at `OUTSDIF.d` before Fortran reads it, since Fortran ends the process on a bad file.

/// How many integers and names the file has on a line.
const INTEGERS_A_LINE: usize = 10;
const NAMES_A_LINE: usize = 8;
/// The kind of a group that is part of the objective.
const OBJECTIVE: usize = 1;

/// For each constraint, whether it has a group function. `None` unless the file is complete.
pub(crate) fn grouped_constraints(text: &str) -> Option<Vec<bool>> {
    let mut lines = text.lines();
    let mut sizes = lines.next()?.split_whitespace().map(|word| word.parse::<u32>().ok());
    let mut size = || sizes.next().flatten().map(|size| size as usize);
    let (n, groups, elements) = (size()?, size()?, size()?);
    let format: u8 = lines.next()?.get(..2)?.trim().parse().ok()?;

    let pointers = 3 * line_count(groups + 1) + 2 * line_count(elements + 1);
    let mut lines = lines.skip(usize::from(format == 2) + pointers);
    let types = integers(&mut lines, groups)?;
    let kinds = if format < 2 { Vec::new() } else { integers(&mut lines, groups)? };

    // The flags are followed by the names of groups, variables and types, and the variables' kinds.
    let is_flags = |line: &str| !line.is_empty() && line.bytes().all(|byte| b"TF".contains(&byte));
    let after_flags = text.lines().rev().position(is_flags)?;
    let names = groups.div_ceil(NAMES_A_LINE) + n.div_ceil(NAMES_A_LINE) + 2;
    if after_flags < names + line_count(n) || !text.ends_with('\n') {
        return None;
    }
    let constraints = kinds.iter().zip(types).filter(|(kind, _)| **kind != OBJECTIVE);
    Some(constraints.map(|(_, group_type)| group_type != 0).collect())
}

/// An empty list takes a line too.
fn line_count(integers: usize) -> usize {
    integers.div_ceil(INTEGERS_A_LINE).max(1)
}

fn integers<'a>(lines: &mut impl Iterator<Item = &'a str>, count: usize) -> Option<Vec<usize>> {
    let words = lines.take(line_count(count)).flat_map(str::split_whitespace);
    let values: Vec<_> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
    (values.len() == count).then_some(values)
}
