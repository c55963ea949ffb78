"""The published theorems that the rules rest on. The manual says what each rule takes from them."""

IDENTITIES = "Integration by parts: Chetyrkin and Tkachov, Nucl. Phys. B 192 (1981) 159"
SECTORS = "Equal and scaleless sectors from U + F: Pak, arXiv:1111.0868; Lee, arXiv:1310.1145"
RANDOM_POINTS = "Zeros of a polynomial at random points: Schwartz, J. ACM 27 (1980) 701; Zippel, EUROSAM 1979"
DIMENSION_SHIFT = "Shifts of the dimension: Tarasov, hep-th/9606018"
CONVERGENCE = "Convergence from the Newton polytope: Nilsson and Passare, arXiv:1010.5060"
STIELTJES = (
    "Feynman integrals as Stieltjes functions: Brochet et al., The Stieltjes Bootstrap for Feynman Integrals"
)
GAMMA_FUNCTIONS = (
    "Loops that are products of Gamma functions: Smirnov, Analytic Tools for Feynman Integrals (2012)"
)
HEPP_SECTORS = "Sectors of ordered parameters: Hepp, Commun. Math. Phys. 2 (1966) 301"
MASSIVE_POLES = (
    "At most one pole for each loop, given a mass gap: Speer, Ann. Inst. H. Poincare A 23 (1975) 1"
)
POLES = (
    "At most one pole for each parameter: Atiyah, Comm. Pure Appl. Math. 23 (1970) 145; "
    "Bernstein and Gelfand, Funct. Anal. Appl. 3 (1969) 68"
)
TAYLOR_TERMS = (
    "The terms of an expansion with exponents free of eps are its Taylor series: Smirnov, Commun. Math. Phys. 134 "
    "(1990) 109, for Euclidean limits; for others it is the expansion by regions, of Beneke and Smirnov, "
    "hep-ph/9711391, which has no general proof"
)
LARGE_MASS = (
    "The regions of the expansion in a large mass: Smirnov, Commun. Math. Phys. 134 (1990) 109, for Euclidean "
    "momenta; for others the same formula is used without a general proof"
)
INTERPOLATION = "The remainder of an interpolation: Hermite, J. Reine Angew. Math. 84 (1878) 70"
CUTS = (
    "Cuts as discontinuities, and their identities: Cutkosky, J. Math. Phys. 1 (1960) 429; Anastasiou and "
    "Melnikov, hep-ph/0207004"
)
FACETS = (
    "Regions from the Newton polytope: Pak and Smirnov, arXiv:1011.4863; Heinrich et al., arXiv:2108.10807"
)
FACET_POLES = (
    "Poles in the powers from the Newton polytope: Nilsson and Passare, arXiv:1010.5060, for F of one sign; else with "
    "the contour of Borinsky, Munch and Tellander, arXiv:2302.08955"
)
