"""Main programs for the runners.

For each function NAME they read rows of arguments, as doubles, from NAME.in, and write rows of results to NAME.out.
C and Fortran also pass each run of rows that share a cell to the batch entry point, and write NAME.batch.
They pass all the rows to the entry point for arrays of cells, and write NAME.cells.
"""

from collections.abc import Mapping

COMPLEX = ("bloch_wavenumber",)  # the functions whose one result is written as its real and its imaginary part
Shapes = Mapping[str, tuple[int, int]]  # for each function, the numbers of rows and of arguments

_C_MAIN = """\
#include <stdio.h>
#include <string.h>
#define HELMSYM_DECLARATIONS_ONLY
#include "law.c"

int main(void)
{{
{blocks}    return 0;
}}
"""
_C_BLOCK = """\
    {{
        static double in[{n} + 1][{width}], out[{n} + 1][{m}], columns[{width}][{n} + 1], batch[{m}][{n} + 1];
        FILE *given = fopen("{name}.in", "rb"), *cells = fopen("{name}.cells", "wb");
        FILE *plain = fopen("{name}.out", "wb"), *batched = fopen("{name}.batch", "wb");
        if (!given || !plain || !batched || !cells || fread(in, sizeof in[0], {n}, given) != {n}) return 1;
        for (int i = 0, start = 0; i < {n}; i++) {{
            const double *a = in[i];
            {plain};
            for (int j = 0; j < {width}; j++) columns[j][i] = a[j];
            if (i + 1 < {n} && !memcmp(a + 2, in[i + 1] + 2, ({width} - 2) * sizeof *a)) continue;
            helmsym_{name}_batch(i + 1 - start, columns[0] + start, columns[1] + start, {cell}, {batch});
            start = i + 1;
        }}
        fwrite(out, sizeof out[0], {n}, plain);
        for (int i = 0; i < {n} * {m}; i++) fwrite(&batch[i % {m}][i / {m}], sizeof(double), 1, batched);
        memset(batch, 0, sizeof batch);
        helmsym_{name}_cells({n}, {columns});
        for (int i = 0; i < {n} * {m}; i++) fwrite(&batch[i % {m}][i / {m}], sizeof(double), 1, cells);
        if (fclose(given) | fclose(plain) | fclose(batched) | fclose(cells)) return 1;
    }}
"""
_FORTRAN_MAIN = """\
program main
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use {module}
    implicit none
{blocks}end program main
"""
_FORTRAN_BLOCK = """\
    block
        real(dp), allocatable :: a(:, :)
        {kind}(dp), allocatable :: out(:, :), batch(:, :), cells(:, :)
        integer :: unit, i, start
        allocate (a({width}, {n}), out({m}, {n}), batch({m}, {n}), cells({m}, {n}))
        open (newunit=unit, file="{name}.in", access="stream")
        read (unit) a
        close (unit)
        {cells}
        start = 1
        do i = 1, size(a, 2)
            {plain}
            if (i < size(a, 2) .and. all(a(3:, i) == a(3:, min(i + 1, size(a, 2))))) cycle
            call helmsym_{name}_batch(i + 1 - start, a(1, start:i), a(2, start:i), &
                {cell}, &
                {batch})
            start = i + 1
        end do
        open (newunit=unit, file="{name}.out", access="stream")
        write (unit) out
        close (unit)
        open (newunit=unit, file="{name}.batch", access="stream")
        write (unit) batch
        close (unit)
        open (newunit=unit, file="{name}.cells", access="stream")
        write (unit) cells
        close (unit)
    end block
"""
_MATLAB_BLOCK = """\
file = fopen('{name}.in', 'r');
a = num2cell(reshape(fread(file, Inf, 'double'), {width}, []), 2);
fclose(file);
out = cell({m}, 1);
[out{{:}}] = law.{name}(a{{:}});
file = fopen('{name}.out', 'w');
fwrite(file, {rows}, 'double');
fclose(file);
"""


def outputs(function: str, width: int) -> int:
    """How many reals a function of `width` arguments gives. The gradient has one for each but kx, ky and the period."""
    if function in COMPLEX:
        return 2
    return {"group_velocity": 2, "geometry_gradient": width - 3}.get(function, 1)


def c(shapes: Shapes) -> str:
    blocks = []
    for name, (n, width) in shapes.items():
        m = outputs(name, width)
        call = f"helmsym_{name}({_listed('a[{}]', range(width))}"
        plain = f"out[i][0] = {call})" if m == 1 else f"{call}, {_listed('&out[i][{}]', range(m))})"
        cell = _listed("a[{}]", range(2, width))
        batch = _listed("batch[{}] + start", range(m))
        columns = f"{_listed('columns[{}]', range(width))}, {_listed('batch[{}]', range(m))}"
        calls = {"plain": plain, "cell": cell, "batch": batch, "columns": columns}
        blocks.append(_C_BLOCK.format(name=name, n=n, m=m, width=width, **calls))
    return _C_MAIN.format(blocks="".join(blocks))


def fortran(module: str, shapes: Shapes) -> str:
    def listed(template: str, first: int, last: int) -> str:
        return _listed(template, range(first, last + 1), ", &\n")

    def generic(name: str, width: int, m: int, results: str, rows: str) -> str:
        """The elemental procedure for one row; or for them all, the one for arrays of cells."""
        call = f"helmsym_{name}({listed(f'a({{}}, {rows})', 1, width)}"
        found = listed(f"{results}({{}}, {rows})", 1, m)
        return f"{found} = {call})" if m == 1 else f"call {call}, {found})"

    blocks = []
    for name, (n, width) in shapes.items():
        kind, m = ("complex", 1) if name in COMPLEX else ("real", outputs(name, width))
        calls = {
            "plain": generic(name, width, m, "out", "i"),
            "cells": generic(name, width, m, "cells", ":"),
            "cell": listed("a({}, i)", 3, width),
            "batch": listed("batch({}, start:i)", 1, m),
        }
        blocks.append(_FORTRAN_BLOCK.format(name=name, n=n, m=m, width=width, kind=kind, **calls))
    return _FORTRAN_MAIN.format(module=module, blocks="".join(blocks))


def matlab(function: str, shapes: Shapes) -> str:
    blocks = []
    for name, (_, width) in shapes.items():
        if name in COMPLEX:
            m = 1
            rows = "[real(out{1}); imag(out{1})]"
        else:
            m = outputs(name, width)
            rows = "vertcat(out{:})"
        blocks.append(_MATLAB_BLOCK.format(name=name, width=width, m=m, rows=rows))
    return f"law = feval('{function}');\n" + "".join(blocks)


def _listed(template: str, indices: range, separator: str = ", ") -> str:
    return separator.join(map(template.format, indices))
