"""``helmsym audit``: the paper's claims, each with a verdict."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with all the evidence, in place of the table")
    parser.add_argument("--out", metavar="DIR", help="also write audit.html, audit.tex with its plots, and audit.json")


def run(arguments: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from helmsym._paper.audit import FAILS, SECTIONS, findings
    from helmsym._report import audit as report

    if arguments.out is not None:
        report.prepare_folder(arguments.out)
    console = Console(stderr=True)
    total = sum(map(len, SECTIONS.values()))
    found = list(track(findings(), "Auditing", total, console=console, transient=True, disable=not console.is_terminal))
    if arguments.out is not None:
        report.write_reports(found, arguments.out)
    print(report.json_text(found) if arguments.json else report.terminal_text(found), end="")
    if arguments.out is not None:
        print(f"helmsym: wrote audit.html, audit.tex and audit.json to {arguments.out}", file=sys.stderr)
    # What is found of the paper's words is a result. Only an equation, or a result of ours, is a check that can fail.
    return int(any(finding.verdict == FAILS for finding in found))
