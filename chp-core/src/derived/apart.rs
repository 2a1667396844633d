//! Giving each component its own hidden variables, and each use of a process its own locals.

use crate::substitution::Renaming;
use crate::tree::*;
use std::collections::{BTreeMap, BTreeSet};

fn renamed(program: &Program, pairs: Vec<(Var, Var)>) -> Rewritten<Program> {
    if pairs.is_empty() {
        return Ok(program.clone());
    }
    Renaming::new(pairs, [])?.program(program)
}

/// The components, where none has a hidden variable of an earlier one. Each is written before it is
/// read, and no formula reads it, so its name does not matter.
pub fn hidden_apart(components: &[Program]) -> Rewritten<Vec<Program>> {
    let mut taken: BTreeSet<Var> = BTreeSet::new();
    let mut apart = Vec::new();
    for component in components {
        let bound = component.effects().bound.iter().copied();
        let own: BTreeSet<Var> = bound
            .filter(|it| it.is_hidden() && it.sort() == Sort::Real)
            .collect();
        let clashing = &own & &taken;
        taken.extend(own);
        let mut pairs = Vec::new();
        for var in clashing {
            let stem = var
                .name()
                .as_str()
                .trim_end_matches(|c: char| !c.is_alphabetic());
            let numbered =
                |number| Var::new(var.name().respelt(&format!("{stem} {number}⟩")), Sort::Real);
            let new = (taken.len() + 1..)
                .map(numbered)
                .find(|it| !taken.contains(it));
            taken.extend(new);
            pairs.extend(new.map(|new| (var, new)));
        }
        apart.push(renamed(component, pairs)?);
    }
    Ok(apart)
}

/// The variable `name` of the use of a process that is called `owner`.
pub fn local(owner: &str, name: Name, ty: Type) -> Var {
    Var::new(
        Name::new(&format!("{owner}.{name}")).with(ty, Provenance::Local),
        Sort::Real,
    )
}

/// The use of a process that a local variable belongs to.
pub fn owner(var: Var) -> Option<&'static str> {
    let (owner, _) = var.name().as_str().rsplit_once('.')?;
    (var.name().provenance() == Provenance::Local).then_some(owner)
}

/// The local variables of a program, also those that it only reads.
pub fn locals(program: &Program) -> impl Iterator<Item = Var> {
    let parts = Part::Program(program).with_hints().into_iter();
    let mentioned: BTreeSet<Var> = parts.flat_map(Part::variables).map(Var::written).collect();
    mentioned.into_iter().filter(|var| owner(*var).is_some())
}

/// The uses of processes whose variables a program has.
pub fn owners(program: &Program) -> BTreeSet<&'static str> {
    locals(program).filter_map(owner).collect()
}

/// The program with other names for the uses of processes in it.
fn reowned(program: &Program, name: impl Fn(&str) -> Option<String>) -> Rewritten<Program> {
    let moved = |var: Var| {
        let old = owner(var)?;
        let own = &var.name().as_str()[old.len()..];
        let new = var.name().respelt(&format!("{}{own}", name(old)?));
        Some((var, Var::new(new, Sort::Real)))
    };
    renamed(program, locals(program).filter_map(moved).collect())
}

/// `program as alias`, of a program that is already built.
pub fn aliased(program: &Program, alias: Name) -> Rewritten<Program> {
    let process = program.location().and_then(|place| place.process());
    reowned(program, |owner| match process {
        Some(process) if process.as_str() == owner => Some(alias.to_string()),
        _ => Some(format!("{alias}.{owner}")),
    })
}

/// Programs that were built separately, where a use that several have gets a number in each.
pub fn locals_apart(programs: &[Program]) -> Rewritten<Vec<Program>> {
    let each: Vec<BTreeSet<&str>> = programs.iter().map(owners).collect();
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for owner in each.iter().flatten() {
        *counts.entry(owner).or_default() += 1;
    }
    let is_shared = |owner: &&str| counts[owner] > 1 || counts.contains_key(&*first_of(owner));
    let mut taken: BTreeSet<String> = counts.keys().map(|it| it.to_string()).collect();
    let mut apart = Vec::new();
    for (program, owners) in programs.iter().zip(each) {
        let shared = owners.into_iter().filter(is_shared);
        let names: BTreeMap<&str, String> = shared
            .map(|it| (it, numbered(it, &mut 0, &mut taken)))
            .collect();
        apart.push(reowned(program, |owner| names.get(owner).cloned())?);
    }
    Ok(apart)
}

/// Takes the first of `owner_1`, `owner_2`, … after the `last` that is free.
pub fn numbered(owner: &str, last: &mut usize, taken: &mut BTreeSet<String>) -> String {
    loop {
        *last += 1;
        let name = format!("{owner}_{last}");
        if taken.insert(name.clone()) {
            return name;
        }
    }
}

/// The name of the first of several uses that would all be called `owner`.
pub fn first_of(owner: &str) -> String {
    numbered(owner, &mut 0, &mut BTreeSet::new())
}
