//! `dsys plot poles`.

use clap::Args;
use dsys_systems::Error;
use dsys_systems::structure::{poles, zeros};
use serde_json::json;

use super::Subjects;
use crate::console::Console;
use crate::failure::Failure;
use crate::model::with_system;
use crate::number::parse_range;
use crate::plot::{self, PolesAndZeros, View};
use crate::rank::warn_of_gap;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Show those of the transfer matrix, without the hidden modes of the realization
    #[arg(long)]
    minimal: bool,
    /// Leave out the zeros
    #[arg(long)]
    no_zeros: bool,
    /// The range of the real axis
    #[arg(long, value_name = "LO:HI", value_parser = parse_range, allow_hyphen_values = true)]
    x_range: Option<[f64; 2]>,
    #[command(flatten)]
    subjects: Subjects,
}

pub(super) fn run(arguments: &Arguments, console: &mut Console) -> Result<Report, Failure> {
    let (subjects, flags) = (arguments.subjects.read(console)?, &arguments.subjects.flags);
    let (domain, options) = (subjects[0].file.sampling()?.domain(), flags.spectrum_options());
    let mut models = Vec::new();
    for subject in &subjects {
        if subject.file.sampling()?.domain() != domain {
            let problem = "continuous and discrete poles do not share a plane; plot them apart";
            return Err(Failure::bad_input(problem).about(subject.path));
        }
        let minimal = arguments.minimal || subject.file.is_realized();
        let model = flags.dense(subject.path, &subject.file, minimal, console)?;
        let find = || -> Result<_, Error> {
            with_system!(&model, |system| {
                let zeros = (!arguments.no_zeros).then(|| zeros(system, &options)).transpose()?;
                Ok(PolesAndZeros { poles: poles(system, &options)?, zeros })
            })
        };
        let found = subject.named(console.wait("finding poles and zeros", find))?;
        let PolesAndZeros { poles, zeros } = &found.data;
        warn_of_gap(zeros.iter().fold(poles.rank_gap, |gap, z| gap.merge(z.rank_gap)), console);
        models.push(found);
    }
    let view = View { x: arguments.x_range, y: arguments.subjects.y_range };
    let figure = plot::poles(&models, domain, view);
    arguments.subjects.report(figure, &subjects, &models, |PolesAndZeros { poles, zeros }| {
        let mut data = json!({ "finite_poles": poles.finite });
        if let Some(zeros) = zeros {
            data["finite_zeros"] = json!(zeros.finite);
        }
        data
    })
}
