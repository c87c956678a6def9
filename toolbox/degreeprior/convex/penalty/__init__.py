"""The set function F, its Lovász extension Ω, and the polytope dual to Ω."""
