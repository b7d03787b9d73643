"""``helmsym audit``: the paper's claims, each with a verdict."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with all the evidence, in place of the table")
    parser.add_argument("--out", metavar="DIR", help="also write audit.html, audit.tex with its plots, and audit.json")


def run(arguments: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from helmsym._job.publish import check_room, output_folder
    from helmsym._paper.audit import FAILS, SECTIONS, findings
    from helmsym._report import audit as report

    folder = None if arguments.out is None else output_folder(arguments.out)
    if folder:
        check_room(folder, report.FILES)
    console = Console(stderr=True)
    total = sum(map(len, SECTIONS.values()))
    found = list(track(findings(), "Auditing", total, console=console, transient=True, disable=not console.is_terminal))
    if folder:
        report.write_reports(found, folder)
    print(report.json_text(found) if arguments.json else report.terminal_text(found), end="")
    if folder:
        print(f"helmsym: wrote audit.html, audit.tex and audit.json to {folder}", file=sys.stderr)
    # What is found of the paper's words is a result. Only an equation, or a result of ours, is a check that can fail.
    return int(any(finding.verdict == FAILS for finding in found))
