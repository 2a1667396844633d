//! Reading one process of a file, by its name.

use crate::diagnostic::{Diagnostic, Error};
use crate::elaborate::{Elaborator, Library, ModelId, Value};
use crate::read::{Shelf, read_text};
use crate::syntax::{Form, nearest};
use crate::tree::{Name, Part, Program};
use std::path::Path;

/// What errors in the arguments of a process give as their file.
const ARGUMENTS: &str = "<process>";
/// The model and process that make the call. Nobody would choose this name.
const CALLER: &str = "__call";

/// A process of a file of models, such as `controller`, `tank::controller` or `controller(0.5)`.
///
/// Without arguments, each parameter stands for a constant or channel of its own name.
pub fn read_process(path: impl AsRef<Path>, process: &str) -> Result<Program, Error> {
    Ok(read_process_and_constants(path.as_ref(), process)?.0)
}

/// The same, with the constants of the file that the process does not read.
pub fn read_process_and_constants(
    path: &Path,
    process: &str,
) -> Result<(Program, Vec<Name>), Error> {
    let file = path.display().to_string();
    let mut shelf = Shelf::default();
    let faults = shelf.add(&file, &read_text(path)?)?;
    let mut elaborator = Elaborator::new(&shelf.library, None);
    for model in 0..shelf.library.len() {
        elaborator.model(model);
    }
    elaborator.finish(faults)?;

    let (wanted, arguments) = process.split_at(process.find('(').unwrap_or(process.len()));
    let (model, item) = find(&shelf.library, &file, wanted.trim())?;
    let definition = &shelf.library.items(model)[item];
    let name = definition.parts[0].text;
    let program = if arguments.is_empty() {
        let own = definition
            .parameters()
            .iter()
            .map(|it| Value::Name(it.text));
        instance(&shelf.library, (model, item), own.collect())?
    } else {
        let model = shelf.library.name(model);
        let call = format!("{model}::{name}{arguments}");
        let text = format!("model {CALLER} {{ use {model}; process {CALLER} {{\n{call}\n}} }}");
        Error::check(shelf.add(ARGUMENTS, &text)?)?;
        instance(&shelf.library, find(&shelf.library, &file, CALLER)?, vec![])?
    };
    let place = program
        .location()
        .map(|place| place.clone().of_process(name));
    let mut unread = constants(&shelf.library);
    for var in Part::Program(&program).variables() {
        // A local variable may be given by its short name.
        let short = var.name().as_str().rsplit('.').next();
        unread.retain(|name| Some(name.as_str()) != short);
    }
    Ok((program.located(place.as_ref()), unread))
}

fn constants(library: &Library) -> Vec<Name> {
    let items = (0..library.len()).flat_map(|model| library.items(model));
    let declarations =
        items.filter(|it| it.form == Form::Declaration && it.text.as_str() == "const");
    let names = declarations.flat_map(|it| &it.parts);
    names.map(|it| it.text).collect()
}

fn instance(
    library: &Library,
    (model, item): (ModelId, usize),
    arguments: Vec<Value>,
) -> Result<Program, Error> {
    let mut elaborator = Elaborator::new(library, None);
    let value = elaborator.instance(model, item, arguments);
    elaborator.finish(vec![])?;
    match value {
        Value::Program(program) => Ok(program),
        _ => {
            Err(Diagnostic::new("the process needs its arguments, as in `controller(0.5)`").into())
        }
    }
}

/// The model and item of the only process that has this name.
fn find(library: &Library, file: &str, wanted: &str) -> Result<(ModelId, usize), Error> {
    let mut all = Vec::new();
    for model in 0..library.len() {
        let items = library.items(model).iter().enumerate();
        for (item, definition) in items.filter(|(_, it)| it.form == Form::Process) {
            let name = definition.parts[0].text;
            all.push((
                (model, item),
                name,
                format!("{}::{name}", library.name(model)),
            ));
        }
    }
    let wanted = Name::new(wanted);
    let fitting = all
        .iter()
        .filter(|(_, name, path)| *name == wanted || path == wanted.as_str());
    let listed = |paths: Vec<&str>| format!("`{}`", paths.join("`, `"));
    let fault = match Vec::from_iter(fitting)[..] {
        [(only, ..)] => return Ok(*only),
        [] if all.is_empty() => Diagnostic::new(format!("{file} has no process")),
        [] => {
            let names = all.iter().flat_map(|(_, name, path)| [name.as_str(), path]);
            let help = match nearest(wanted.as_str(), names) {
                Some(name) => format!("did you mean `{name}`?"),
                None => format!(
                    "it has {}",
                    listed(all.iter().map(|it| it.2.as_str()).collect())
                ),
            };
            Diagnostic::new(format!("{file} has no process `{wanted}`")).help(help)
        }
        ref several => {
            Diagnostic::new(format!("{file} has several processes `{wanted}`")).help(format!(
                "choose one of {}",
                listed(several.iter().map(|it| it.2.as_str()).collect())
            ))
        }
    };
    Err(fault.into())
}
