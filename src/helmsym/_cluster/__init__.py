"""A finite cluster of resonators beside a line source, by multiple scattering.

Points are complex numbers, lengths are the user's, and time goes as e^(−iωt). With s_n = (kb/2)^|n|/|n|! for a tube of
radius b, its outgoing multipole n is s_n H_|n|(kr) e^(inθ), and its regular one is J_|n|(kr) e^(inθ)/s_n. Neither
overflows on its surface, at any order. Arrays of their amplitudes are over [tube, n], with n from −L to L.
"""
