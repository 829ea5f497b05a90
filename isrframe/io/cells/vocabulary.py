"""The words that headers are made of, and what they mean together.

To teach the reader a new spelling, add it to its group in `WORDS`: in lower case, with Greek letters spelt out, and
without spaces or signs. A word may be in several groups.
"""

from typing import NamedTuple

WORDS = {
    # Energies
    "energy": "e е energy energies ener ene энергия энергии 能量",  # the second is Cyrillic
    "root_s": "sqrts roots 2e 2eb 2ebeam",
    "w": "w",
    "cm": "cm cms com centerofmass centreofmass centermass centremass цм сцм 质心",
    "beam": "beam beams пучк пучка пучков 束流",
    "b": "b",
    "spread": "spread разброс 能散",
    "bes": "bes",
    # Cross sections
    "sigma": "sigma",
    "section": "sigma sig xs xsec xsect xsection cs csec crs crosssec crosssection crosssections сечение 截面",
    "visible": "visible vis observed obs vcs uncorrected видимое наблюдаемое 观测 可见",
    "born": "born dressed undressed bare published bcs борн",
    "born_index": "b 0 d dre dress",
    "measured": "measured meas",
    # Counts
    "n": "n",
    "events": "events event evts evt ev counts count yields yield числособытий события событий 事例数",
    "number": "number num no",
    "net": "signal sig s net yield yields",
    "signal": "signal",
    "gross": "observed obs data total tot",
    "picked": "fit fitted sel selected cand candidates found",
    "observed": "observed obs",
    "region": "region window box",
    "corrected": "corrected corr cor produced prod",
    "background": "background backgrounds bkg bkgd bkgr bckg bg back nb фон 本底",
    "simulated": "mc gen generated sim simulated true truth expected",
    "channel": (
        "pi k kk ks kl kp km pip pim eta etap gamma mu ee tau p pbar ppbar nnbar psi jpsi hc zc chic omega phi rho "
        "lambda upsilon hadrons had 2pi 3pi 4pi 5pi 6pi pi0"
    ),
    # Factors
    "luminosity": "l lum lumi lumin luminosity il ldt светимость 亮度",
    "integrated": "integrated integral int",
    "efficiency": "efficiency",
    "eff": "efficiency eff effi effic effcy eps epsilon varepsilon эффективность 效率",
    "detection": "det detection mc rec reco sel selection 0",
    "isr": "isr rad radiative radcor rc",
    "one_plus_delta": "1delta",
    "r": "r",
    "correction": "corr cor correction factor f",
    "factor": "factor",
    "polarization": "vp vac vpol 11pi2 vacuumpolarization vacuumpolarisation",
    "x": "x",
    # Errors
    "error": "error errors err errs errdn uncertainty uncertainties uncert unc ошибка погрешность 误差",
    "difference": "d delta",
    "stat": "statistical stat sta стат статистическая 统计",
    "sys": "systematic systematics syst sys сист систематическая 系统",
    "total": "total tot",
    "relative": "relative rel abs absolute",
    "upper": "up upper high hi plus pos",
    "lower": "down errdn lower low lo minus neg",
    "upper_letter": "h u p",
    "lower_letter": "l d m",
    # What cannot change a scan
    "label": (
        "index idx ind id no nr num number point points pt ipt row entry instance tag name label fill date time day "
        "year season scan period status flag file comment comments remark remarks note notes ndf ndof dof first last "
        "range prob pvalue 1pi2"
    ),
    "remark": "comment comments remark remarks note notes",
    "label_alone": "i s r",
    "run": "run runs",
    "free_label": "chi chisq temp temperature signif significance unnamed",
    "limit": "limit limits ul cl",
    "up": "up",
    # The rest
    "unit": "kev mev gev tev fb pb nb ub invfb invpb invnb fbinv pbinv nbinv",
    "placeholder": "value values val y f ey dy",
    "multiple": "thousand thousands million millions mln",
    "filler": "the of on for its at",
    "prose": "the of for in from and with is are this scan data results result table made by dependence points",
}

WITHIN_OTHER_WORDS = "efficiency published dressed spread error beam born bare err борн пучк 束流 误差"
"""These are found in a longer word that is unknown, such as myBeamline. The others are too likely to be chance."""
OFTEN_MISSPELT = "luminosity efficiency energy visible spread"

LABEL = "label"


class Phrase(NamedTuple):
    """Groups of words in their order, where * is any words or none. Those of `also` may stand anywhere."""

    quantity: str | None
    groups: str
    also: str = ""


# The first that fits is taken.
PHRASES = (
    Phrase(LABEL, "* limit *"),
    Phrase("beam_spread", "* beam * spread *"),
    Phrase("beam_spread", "* spread * beam *"),
    Phrase("beam_spread", "sigma beam", also="energy"),
    Phrase("beam_spread", "sigma energy b"),
    Phrase("beam_spread", "bes"),
    Phrase("spread", "spread", also="cm energy root_s w"),
    Phrase("spread", "sigma energy", also="cm"),
    Phrase("spread", "sigma root_s"),
    Phrase("spread", "sigma w"),
    Phrase("energy", "energy", also="cm root_s"),
    Phrase("energy", "root_s", also="cm"),
    Phrase("energy", "w", also="cm"),
    Phrase("beam_energy", "* beam *"),
    Phrase("beam_energy", "energy b"),
    Phrase("born", "* born *"),
    Phrase("born", "section born_index"),
    Phrase("visible", "visible", also="section channel"),
    Phrase("section", "section", also="measured channel"),
    Phrase("background", "background", also="n number events channel"),
    Phrase("background", "n b"),
    Phrase("isr_factor", "one_plus_delta", also="isr r"),
    Phrase("isr_factor", "isr", also="correction"),
    Phrase("factor", "polarization", also="correction one_plus_delta"),
    Phrase("factor", "factor"),
    Phrase("events", "n", also="net gross events picked channel"),
    Phrase("events", "events", also="number net gross picked channel"),
    Phrase("events", "signal", also="channel"),
    Phrase("luminosity", "luminosity", also="integrated"),
    Phrase("efficiency", "* efficiency"),
    Phrase("efficiency", "eff", also="detection channel"),
    Phrase("x", "x"),
    Phrase(None, "* eff *"),
    Phrase(None, "* background *"),
    Phrase(LABEL, "label", also="label run"),
    Phrase(LABEL, "label_alone"),
    Phrase(LABEL, "* run *"),
    Phrase(LABEL, "free_label *"),
    Phrase(LABEL, "n up"),
)
