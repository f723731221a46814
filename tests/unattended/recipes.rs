//! The commands of the cluster recipes, read from `docs/recipes`. The tests stand in for the
//! scheduler: they start the tasks, and set the variables that the scheduler would set.

use std::path::Path;

use crate::common::{BINARY, Run, Sandbox};

/// The recipes' own count of shards.
const SHARDS: u32 = 16;

/// The text of a recipe, with its two absolute directories moved into the current directory.
fn recipe(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/recipes").join(name);
    std::fs::read_to_string(path).unwrap().replace("/data", "data").replace("/work/", "work/")
}

/// The command that starts with `start`, among those that a recipe's comments tell the user to run.
fn command_in_comments<'a>(recipe: &'a str, start: &str) -> &'a str {
    let mut commands = recipe.lines().filter_map(|line| line.strip_prefix("#   "));
    commands.find(|command| command.starts_with(start)).unwrap()
}

/// Runs `script` with this build as `rollscan`.
fn shell(sandbox: &Sandbox, script: &str, variables: &[(&str, &str)]) -> Run {
    let folder = Path::new(BINARY).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut command = sandbox.program("sh");
    Run::of(command.env("PATH", path).envs(variables.iter().copied()).args(["-ec", script]))
}

/// Forty files with a finding each, and the list at `list`.
fn cluster(list: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[(list, "key\n")]);
    (0..40).for_each(|file| sandbox.write(format!("data/{file}"), format!("key {file}\n")));
    sandbox
}

/// Runs each pod of the Job with this uid, and returns their statuses.
fn run_pods(sandbox: &Sandbox, uid: &str) -> Vec<i32> {
    let recipe = recipe("kubernetes.yaml");
    assert!(recipe.contains(&format!("completions: {SHARDS}\n")));
    let (_, rest) = recipe.split_once("- |\n").unwrap();
    let (script, _) = rest.split_once("resources:").unwrap();
    let pod = |index: u32| {
        shell(sandbox, script, &[("RUN", uid), ("JOB_COMPLETION_INDEX", &index.to_string())]).status
    };
    (0..SHARDS).map(pod).collect()
}

fn merge_pods(sandbox: &Sandbox, uid: &str) -> Run {
    let recipe = recipe("kubernetes.yaml");
    shell(sandbox, command_in_comments(&recipe, "rollscan merge"), &[("RUN", uid)])
}

#[test]
fn on_kubernetes_last_nights_reports_do_not_stand_in_for_failed_pods() {
    let sandbox = cluster("work/list.txt");
    assert_eq!(run_pods(&sandbox, "mon"), [0; SHARDS as usize]);
    merge_pods(&sandbox, "mon").is(0, &sandbox.run("search key data").stdout);

    std::fs::remove_file(sandbox.path("work/list.txt")).unwrap();
    assert_eq!(run_pods(&sandbox, "tue"), [2; SHARDS as usize]);
    assert_eq!(merge_pods(&sandbox, "tue").fails(&["work/reports/tue"]).stdout, "");
    // They are refused even where tonight's reports should be.
    sandbox.shell("cp work/reports/mon/* work/reports/tue").is(0, "");
    assert_eq!(merge_pods(&sandbox, "tue").fails(&["`mon`", "`tue`"]).stdout, "");
}

#[test]
fn on_kubernetes_a_pod_that_runs_twice_loses_no_finding() {
    let sandbox = cluster("work/list.txt");
    for _ in 0..2 {
        assert_eq!(run_pods(&sandbox, "mon"), [0; SHARDS as usize]);
    }
    merge_pods(&sandbox, "mon").is(0, &sandbox.run("search key data").stdout);
}

#[test]
fn on_slurm_the_shards_share_a_state_and_nothing_is_new_on_the_second_night() {
    // This `sbatch` starts all tasks at once, and then starts each again, as a requeue may.
    const SBATCH: &str = r#"sbatch() {
        last=${2#--array=0-}; shift 2
        for try in 1 2; do
            for task in $(seq 0 "$last"); do SLURM_ARRAY_TASK_ID=$task bash "$@" & done; wait
        done
    }"#;
    let (sandbox, recipe) = (cluster("list.txt"), recipe("slurm.sh"));
    sandbox.write("slurm.sh", &recipe);
    let commands = ["sbatch", "rollscan merge"].map(|start| command_in_comments(&recipe, start));
    let night = |id| shell(&sandbox, &format!("{SBATCH}\n{}", commands.join("\n")), &[("run", id)]);

    night("mon").is(0, &sandbox.run("search key data").stdout);
    night("tue").is(1, "");
    sandbox.write("data/7", "key 7\na new key\n");
    night("wed").is(0, "data/7:2:a new key\n");
}
