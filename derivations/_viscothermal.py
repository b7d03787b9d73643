"""One slotted tube in a real fluid: its system, and the call that derives the law ``viscothermal`` from it.

Lengths are in outer radii, and time goes as e^(−iωt). An impedance is π times a pressure over a flux, as K⁰ is, so
a mass is positive and a loss has a positive imaginary part. The system is that of an ideal fluid, with three changes:

    the outer wall    takes the flux Y_n p_n from the harmonic n of the pressure on it;
    the inner wall    does the same from the cavity's;
    the slit          is a duct with the density and the compliance of a narrow channel, between two lossy mouths.

Every change vanishes with the viscosity, so the ideal fluid's K⁰ keeps all of its accuracy.
"""

import sympy as sp

import helmsym as hs
from helmsym import symbolic
from helmsym.symbolic import J, dJ
from helmsym.symbols import R, alpha, b, f, h, theta_ap

ORDER, TRUNCATION, MODES = 10, 6, 3
CAVITY_HARMONICS = 2  # the higher ones are as good as static, and so are part of the inner mouth's loss

viscosity = sp.Symbol("viscosity", nonnegative=True)  # ν/(c · period)
prandtl = sp.Symbol("prandtl", positive=True)
gamma = sp.Symbol("gamma", positive=True)
GROUPS = {}


def group(name, meaning, **assumptions):
    """Give an expression a name, which the law keeps."""
    symbol = sp.Symbol(name, **assumptions)
    GROUPS[symbol] = meaning
    return symbol


# ---- The layers -----------------------------------------------------------------------------------------------------

# The viscous layer is ε = √(iν/ω), and `layer` is |ε|. Its floor keeps 0/0 out of an ideal fluid's law. Its ceiling, a
# hundred times the thickest that the model holds for, keeps rounding from spoiling the law as k → 0.
layer = group("layer", sp.sqrt(viscosity / (R * b)), nonnegative=True)
epsilon = group("epsilon", (1 + sp.I) / sp.sqrt(2) * (layer / sp.sqrt(1 + (layer / 10) ** 2) + sp.Rational(1, 10**20)))
epsilon_t = group("epsilon_t", epsilon / sp.sqrt(prandtl))

# ---- The slit -------------------------------------------------------------------------------------------------------

# Its sides are parallel, and its mouths are arcs.
half_width = group("half_width", sp.sin(theta_ap), real=True)
theta_in = group("theta_in", sp.asin(half_width / alpha), real=True)
side = group("side", 2 * h * theta_ap * (1 + alpha) / (sp.cos(theta_ap) + alpha * sp.cos(theta_in)), real=True)
neck_area = group("neck_area", theta_ap - alpha**2 * theta_in + half_width * side, real=True)
neck_mass = group("neck_mass", sp.pi * side / (2 * half_width), real=True)

# In a long channel, the layers hold one share of the width still, and another at the wall's temperature.
# Throughout, x is the viscous layer over the slit's half-width.
x = group("x", epsilon / half_width)
still = group("still", x * sp.tanh(1 / x))
isothermal = group("isothermal", epsilon_t / half_width * sp.tanh(half_width / epsilon_t))
added_density = group("added_density", still / (1 - still))

# The two mouths of a slit in a flat wall lose as much as a channel that is `end` widths long. With thin layers that is
# 1 + 2/π in a thick wall, and grows as (2/π²) log(1/x) at a knife edge; right angles bring the power 1/3 of x. The
# decimals are a least-squares fit to finite elements for that flat slit, tests/data/fem_slit.csv, and to nothing else.
BLUNT_EDGE = sp.Rational("0.1152")


def edge_size(bluntness):
    """The distance at which the flow's singularity at a lip is cut off: by the layer, or by the wall's thickness."""
    thickness = BLUNT_EDGE * bluntness
    return still + thickness * (1 + 2.279 * sp.cbrt(still / (still + sp.Rational("6.228") * thickness)))


blunt = group("blunt", h / (h + 0.1038), real=True)
edge = group("edge", edge_size(blunt))
overlap = group("overlap", (0.3543 + 0.3799 * x) / (1 + 0.4086 * x + 5.223 * x**2) - 0.3543 + 0.0476 * blunt * still)
end = group("end", 1 + 2 / sp.pi - 2 / sp.pi**2 * sp.log(edge / BLUNT_EDGE) + overlap)
mouth = group("mouth", sp.pi * added_density * end / 2)

# On a circle, the flow along the wall slows with the angle ψ from the slit as cot(ψ/2), and not as 2/ψ.
outer_mouth = group("outer_mouth", mouth - half_width * still * (1 - theta_ap / sp.pi) / 2)
inner_mouth = group("inner_mouth", mouth - half_width * still * (1 - theta_in / sp.pi) / (2 * alpha))

# The layers narrow the mouth's angle by the share x, and in a thick wall by x + ε, since the face moves out too. That
# resists the flow from lip to lip, whose impedance is π²/8 over the square of the angle. It also focuses the net flow,
# which gains a part of mode 2, as J₀(sy) ≈ J₀(y) + 2(1 − s²) J₂(y). A sharp edge adds its logarithm to both.
narrowing = group("narrowing", 1 + blunt * half_width, real=True)
sharpness = group("sharpness", 2 / sp.pi * sp.log(edge_size(1) / edge))
lip_to_lip = group("lip_to_lip", added_density * (sp.pi**2 / 4 * narrowing + sharpness))
focusing = group("focusing", 2 - 2 / (1 + still * narrowing) ** 2 + 2 * still * sharpness)

# ---- The two circles ------------------------------------------------------------------------------------------------

# A circle's admittance Y_n is its heat plus its friction. Each is a ratio of modified Bessel functions of radius/ε,
# for which these forms are right to second order in a thin layer. A thermal layer cools no more fluid than there is.
outer_depth = group("outer_depth", epsilon_t / sp.sqrt(1 + (epsilon_t / (1 / sp.sqrt(f) - 1)) ** 2))
inner_depth = group("inner_depth", alpha * epsilon_t / (epsilon_t / 2 + sp.sqrt(alpha**2 + 9 * epsilon_t**2 / 4)))
outer_heat = group("outer_heat", (gamma - 1) * b**2 * outer_depth * (1 + outer_depth / 2))
inner_heat = group("inner_heat", (gamma - 1) * b**2 * alpha * inner_depth)


def friction(face, n):
    """The viscous part of Y_n, on the "outer" or the "inner" face. It is about n² ε over the radius."""
    if n == 0:
        return 0
    radius, bend = (1, sp.S.Half) if face == "outer" else (alpha, -sp.S.Half)
    depth = epsilon / (bend * epsilon + sp.sqrt(radius**2 + (n - bend) ** 2 * epsilon**2))
    return group(f"{face}_friction_{n}", n**2 * depth)


def response(n, radius):
    """A_n: the pressure on a circle for a unit flux out of it, if the field is regular inside."""
    return J(n, radius * b) / (radius * b * dJ(n, radius * b))


def static_impedance(n, wall_friction=0):
    """That of a harmonic as b → 0, on either side of a circle. Their sum over all n is part of a mouth's impedance."""
    return sp.S.One / (n - wall_friction) if n else 0


# ---- The system -----------------------------------------------------------------------------------------------------


def through_duct(load, mass, compliance):
    """The impedance at one end of a duct that has `load` at the other.

    With the duct's phase φ, it needs tan φ/φ, which is 0/0 at φ = 0. A Padé form in φ² stands for that. It holds for a
    phase below about π: its first pole is at 1.571, and its zero is at 3.24 in place of π.
    """
    square = mass * compliance  # φ²
    tangent = (105 - 10 * square) / (105 - 45 * square + square**2)  # tan φ/φ
    return (load + mass * tangent) / (1 - compliance * tangent * load)


def interior_loss():
    """What the layers add to the impedance of neck and cavity, as the net flow through the outer mouth feels it."""
    # The inner mouth's mass. By conformal mapping, a channel of half-width w that opens in a flat wall has the mass
    # 1 + log(π/4) + log(r/w) from its end to the distance r. Here r is the cavity's radius, and w/r is about θ_in.
    ideal = lossy = 1 + sp.log(sp.pi / 4) - sp.log(theta_in)
    for n in range(CAVITY_HARMONICS + 1):
        weight = sp.besselj(0, n * theta_in) ** 2 if n else sp.S.Half
        cavity, on_wall = response(n, alpha), friction("inner", n)
        ideal += weight * (cavity - static_impedance(n))
        lossy += weight * (1 / (1 / cavity - on_wall - inner_heat) - static_impedance(n, on_wall))

    # The slit's sides lose heat. The mouths' arcs are subtracted, because Y_n counts heat round the whole of each
    # circle, though there is no wall across a mouth.
    cooled_area = 2 * (half_width * side * isothermal - theta_ap * outer_depth - alpha * theta_in * inner_depth)
    lossy_mass = group("lossy_mass", neck_mass * (1 + added_density))
    lossy_compliance = group("lossy_compliance", b**2 * (neck_area + (gamma - 1) * cooled_area) / sp.pi)
    with_layers = through_duct(lossy + inner_mouth, lossy_mass, lossy_compliance)
    return with_layers - through_duct(ideal, neck_mass, b**2 * neck_area / sp.pi)


def system():
    """[[πb²T − 2YD, DU], [UᵀD, −K]], which is the ideal fluid's [[πb²T, V], [Vᵀ, −K⁰]] with the losses.

    Its unknowns are g, with an entry for each harmonic n on the outer circle, and then a, the amplitudes of the modes
    of the flux through the slit.

        T     couples the harmonics through the lattice, as in `symmetric_matrix`;
        V     is the harmonics of the slit's modes, V_np = J_p(n θ_ap), and U is V with the focusing;
        K⁰    is the impedance of the ideal resonator alone, between those modes;
        A     is diagonal, with the `response` of each harmonic; so are the wall's admittance Y and D = 1/(1 + YA);
        g     is the pressure on the outer circle, less the Aq of a regular field with the same flux q through it.

    In the ideal system q = Va/2. Here the wall takes its part, q = Ua/2 − Y(g + Aq), and solving that for q gives the
    matrix. U is complex, and is transposed but not conjugated: a loss keeps reciprocity. The resonator alone has

        K = K⁰ + ½ Vᵀ(A + 1/n)V − ½ Uᵀ(AD + 1/(n − friction))U + the slit's losses.

    The terms in 1/n keep the outer wall's loss round a static source from counting twice: the mouth has it already.
    """
    matrix = symbolic.symmetric_matrix(TRUNCATION, aperture_modes=MODES, thick=True).as_mutable()
    net = 2 * TRUNCATION + 1  # the row of the net flow through the slit; the other modes follow
    for row, order in enumerate(range(TRUNCATION, -TRUNCATION - 1, -1)):
        n = abs(order)
        A, on_wall = response(n, 1), friction("outer", n)  # A, Y and D are this harmonic's entries; V and U its rows
        Y = on_wall + outer_heat
        D = 1 / (1 + Y * A)
        V = matrix[row, net:]
        U = sp.Matrix([[V[0] + focusing * V[2], *V[1:]]])
        matrix[row, row] -= 2 * Y * D
        matrix[row, net:] = U * D
        matrix[net:, row] = U.T * D
        matrix[net:, net:] -= V.T * V * (A + static_impedance(n)) / 2
        matrix[net:, net:] += U.T * U * (A * D + static_impedance(n, on_wall)) / 2
    matrix[net, net] -= outer_mouth + interior_loss()
    matrix[net + 1, net + 1] -= lip_to_lip
    return matrix


def derived_law():
    matrix = system()  # it names the last of the groups
    return hs.derive(
        ORDER,
        system=matrix,
        uniform=True,
        name="viscothermal",
        definitions=GROUPS,
        parameters=[viscosity, prandtl, gamma],
        domain={"radius": (0.02, 0.4), "half_angle": ("pi/1000", "pi/6")},
    )
