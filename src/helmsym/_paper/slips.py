"""Plain slips in the paper's text. They were found by reading, not by computation, and change no verdict.

Each is filed under the nearest audited claim.
"""

SLIPS: dict[str, tuple[str, ...]] = {
    "eq:PhiCjfinal": (
        "After eq:z2m1def, the first branch cut is given as the interval (∞, −1). It is (−∞, −1).",
        "After eq:nondimform, the bars are misplaced in the scaled potential. It is the dimensional potential at "
        "(x/k, y/k).",
    ),
    "eq:Abnrel": (
        "The matching rule sets R = r/ε. R is measured from the aperture, so it is the r with a tilde, as in "
        "eq:rhsasy.",
    ),
    "eq:scmapqh": (
        "The elliptic integrals are written E(k) and K(k), as of the modulus. They take the parameter q², its square.",
        "E and K are called integrals of the first and second kind, in that order. K is the first kind and E the "
        "second.",
    ),
    "eq:rhsasythick": (
        "Equation eq:neumannthick sets the radial derivative to zero on the whole wall. On the neck's sides it is the "
        "normal one.",
    ),
    "eq:dispeqdipoleleading": (
        "The text after it says to solve eq:correctedsls for k, which comes later. It means eq:dispeqdipoleleading.",
    ),
    "eq:dispeqfirstorderthick": (
        "The thick wall's numerical section twice cites eq:hepsfullthick as the first-order law. It means this "
        "equation.",
    ),
    "thick-radius": (
        "On Figure 11, the first band is said to widen with the filling fraction. The next sentence shows that the gap "
        "is meant, and that is what is tested.",
    ),
    "eq:disprelneucyl": (
        "A closing aperture is twice said to give f_ε → ∞. It gives f_ε → −∞; the laws have the same limit either way.",
    ),
}
