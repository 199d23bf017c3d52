include: "workflow/Snakefile"


# A root file that only includes another has no default target.
rule everything:
    default_target: True
    input:
        rules.all.input,
