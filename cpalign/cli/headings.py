"""The headings under which `--help` lists options."""

import click

#: Options that are not listed below, such as a command's own, come first under this heading.
EVERYDAY = "Everyday options"

#: In the order shown. A command shows those that it has.
HEADINGS = {
    EVERYDAY: [
        "--output",
        "--all-pairs",
        "--strand",
        "--params",
        "--save-params",
        "--threads",
        "--quiet",
        "--help",
    ],
    "Alignment": [
        "--codons",
        "--frame",
        "--genetic-code",
        "--ends",
        "--decode",
        "--gaps",
        "--min-posterior",
        "--samples",
        "--ignore-qualities",
        "--keep-tags",
        "--band",
    ],
    "Model": [
        "--ancestor",
        "--model",
        "--regimes",
        "--set",
    ],
    "Fit": [
        "--per-pair",
        "--train-bases",
        "--init",
        "--method",
        "--iterations",
        "--tolerance",
        "--restarts",
        "--no-pair-rates",
    ],
    "Stochastic methods": [
        "--burn-in",
        "--paths",
        "--early-paths",
        "--early-iterations",
        "--window",
    ],
    "Large and repeated runs": [
        "--range",
        "--no-header",
        "--max-memory",
        "--seed",
        "--verbose",
    ],
}


class CommandWithHeadings(click.Command):
    """Give it to `click.command` as `cls`."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        listed = [name for names in HEADINGS.values() for name in names]
        own, by_name = [], {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                if name := next((name for name in option.opts if name in listed), None):
                    by_name[name] = row
                else:
                    own.append(row)
        for heading, names in HEADINGS.items():
            rows = own if heading == EVERYDAY else []
            rows += [by_name[name] for name in names if name in by_name]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
