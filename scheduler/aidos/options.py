"""The settings of Aidos. Those marked "ours" are not given in the paper."""

from pydantic import Field

from scheduler.builtin import BuiltIn


class AidosOptions(BuiltIn):
    particles: int = Field(default=20, ge=2, le=1000)
    """N_p, the size of the swarm."""
    inertia: float = Field(default=0.7, ge=0, le=1)
    """w_in, the share of its velocity that a particle keeps."""
    cognitive: float = Field(default=1.5, ge=0, le=10)
    """c₁, the pull toward a particle's own best."""
    social: float = Field(default=1.5, ge=0, le=10)
    """c₂, the pull toward its guide."""

    tark: bool = True
    """Traffic-aware decoding. Off means β_RK = γ_RK = 0."""
    beta_rk: float = Field(default=2.0, ge=0, le=100)
    """β_RK, the weight of backlog in decoding (ours)."""
    gamma_rk: float = Field(default=0.7, ge=0, le=100)
    """γ_RK, the weight of the time since a cell was lit (ours)."""

    stp_pmd: bool = True
    """Resampling from the Beta model."""
    pmd_every: int = Field(default=5, ge=1)
    """T_PMD, in generations (ours)."""
    elite_fraction: float = Field(default=0.2, gt=0, le=1)
    """ρ, the elites as a share of the swarm's size."""
    refresh_fraction: float = Field(default=0.2, gt=0, le=0.5)
    """ξ, the share of particles resampled."""
    concentration: float = Field(default=4.0, ge=0.1, le=1e6)
    """α of the Beta model."""
    window_slots: int = Field(default=4, ge=1)
    """w_p, the length of the sliding window."""
    backlog_weight: float = Field(default=0.6, ge=0, le=100)
    """β_q."""
    prediction_weight: float = Field(default=0.4, ge=0, le=100)
    """η_e."""
    smoothing: float = Field(default=0.5, ge=0, le=1)
    """α_p, the predictor's weight on the newest demand (ours)."""
    trend: float = Field(default=0.5, ge=0, le=100)
    """β_p, the predictor's weight on the trend (ours)."""

    lr: bool = True
    """Local refinement: greedy injection and Seq-2Opt."""
    lr_every: int = Field(default=10, ge=1)
    """T_LR, in generations (ours)."""
    injection_fraction: float = Field(default=0.25, gt=0, le=0.5)
    """η_GI, the share of particles repaired."""
    injection_columns: int = Field(default=1, ge=1)
    """m, the beam columns overwritten in each (ours)."""
    swap_probability: float = Field(default=0.6, ge=0, le=1)
    """p_2opt."""
    swap_window_slots: int = Field(default=3, ge=1)
    """w_2opt, the farthest apart that two swapped slots lie."""

    msp: bool = True
    """Multi-scale perturbation."""
    coarse_step: float = Field(default=0.05, gt=0, le=1)
    """The first σ of a fifth of the particles, and the upper bound on every σ (ours)."""
    fine_step: float = Field(default=0.01, gt=0, le=1)
    """The first σ of the others; a tenth of it is the lower bound (ours)."""
    step_window: int = Field(default=30, ge=1)
    """w_σ, the generations that the 1/5 rule looks back over."""
