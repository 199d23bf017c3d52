# Declaring tables and figures, and finding them again for the report and the docs.

DECLARED = []  # every file of a table or figure, so that the report and the docs need no list of their own


def declare(stem, suffixes, **wildcards):
    paths = [f"{stem}{suffix}" for suffix in suffixes]
    DECLARED.extend(expand(paths, **wildcards))
    name = "given" if wildcards else Path(stem).name
    has_caption = (ROOT / "workflow" / "report" / f"{name}.rst").exists()
    labels = {"caption": f"../report/{name}.rst" if has_caption else None, "category": Path(stem).parent.name.title()}
    return [report(paths[0], **labels), *paths[1:]]


def table_files(stem, **wildcards):
    """The outputs for `Table.save`. Give the values of any wildcards, and the rule a param `caption`."""
    return declare(stem, [".csv", ".md", ".tex", ".json"], **wildcards)


def figure_files(stem, **wildcards):
    """The same for `save_figure`."""
    return declare(stem, [".png", ".pdf"], **wildcards)


def caption(name):
    path = ROOT / "workflow" / "report" / f"{name}.rst"
    return path.read_text(encoding="utf-8").strip() if path.exists() else ""


def exhibits():
    """What the default run makes, and results/report.html shows."""
    shown = re.compile(r"results/(tables/.*\.json|figures/.*\.png)")
    return list(filter(shown.fullmatch, DECLARED)) if config["paper"]["enabled"] else []


def published(wildcards):
    """The results that a page of the docs links to: the default run's, and those of any study that has been run."""
    pages, linked = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")], set()
    for page in pages:
        targets = (page.parent / x for x in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")))
        linked |= {target.name for target in targets if target.parent == ROOT / "docs" / "results"}
    return [path for path in DECLARED if Path(path).name in linked and ("/studies/" not in path or Path(path).exists())]


def print_closing_remarks():
    if not workflow.is_main_process:
        return
    remarks = [*SOURCES.failures]
    if any(job.rule.name == "table2" for job in workflow.dag.jobs) and left_out():
        remarks += [*left_out(), "Or set FBM_SV_MIRROR, or go online. A rerun then fills the gaps."]
    if any(job.rule.name == "benchmarks" for job in workflow.dag.jobs):
        skipped = {"fit_speed", "daily"} - {job.rule.name for job in workflow.dag.jobs}
        remarks += [f"{name} was left out for lack of data. As a target, it says which." for name in sorted(skipped)]
    runs = sorted(Path(job.output.run) for job in workflow.dag.jobs if job.rule.name == "fit")
    if stalled := [run.parent.name for run in runs if run.exists() and not files.read_json(run)["converged"]]:
        remarks.append(f"NOT CONVERGED: {', '.join(stalled)}.")
    print(*remarks, sep="\n", file=sys.stderr)
