"""Link each frame's peaks to the tracks so far, and weigh the evidence along each track."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ._peaks import AMPLITUDE, POSITION, SCORE, SIZE, SPATIAL, SUSPECT

K = dict(z0=2.5, qp=0.4, qv=0.15, qs=0.1, gate=16.0, v0=0.5, vmin=2.0, vmax=8.0, tau=16.0, place=2.5, hits=5.0, memory=8.0,
         birth=2.8, ratio=2.5, est=7.0, fade=0.99, coast=24, weak=3, power=0.5, fit=0.0, maxplaces=16, rel=0.3, cap=3.0, vprior=1.0)

_TRACK = np.dtype(
    [
        ("id", np.int64),
        ("position", np.float64, 2),
        ("velocity", np.float64, 2),
        ("covariance", np.float64, 3),
        ("wake", np.float64, 2),
        ("size", np.float64),
        ("amplitude", np.float64),
        ("level", np.float64),
        ("standing", np.float64),
        ("hits", np.float64),
        ("misses", np.int64),
    ]
)


class Links(NamedTuple):
    tracks: np.ndarray
    evidence: np.ndarray


class Linker:
    def __init__(self) -> None:
        self._tracks = np.zeros(0, _TRACK)
        self._next_id = 0

    def alive(self) -> np.ndarray:
        return self._tracks["id"]

    def link(self, peaks, step, clip_length) -> Links:
        t = self._tracks
        step = np.array(step)
        t["position"] += t["velocity"] + step
        t["wake"] += t["velocity"]*0 + step
        pp, pv, vv = t["covariance"].T
        speed2 = (t["velocity"] ** 2).sum(1)
        pp += 2 * pv + vv + K["qp"] ** 2 + 0.05**2 * (step @ step)
        pv += vv
        vv += K["qv"] ** 2 + K["qs"] ** 2 * speed2
        R = 0.4**2 + (0.15 * t["size"]) ** 2
        S = pp + R
        z = peaks[:, SCORE]
        d2 = ((t["position"][:, None] - peaks[None, :, POSITION]) ** 2).sum(2)
        i, j = np.nonzero(d2 < K["gate"] * np.minimum(S,64)[:, None])
        est = t["standing"] >= K["est"]
        size = peaks[:, SIZE].max(1)
        ratio = peaks[j, AMPLITUDE] / t["amplitude"][i]
        fresh = (z > K["birth"]) & (peaks[:, SUSPECT] == 0)
        lr = np.abs(np.log(np.maximum(ratio, 1e-9)))
        similar = z[j] > K["rel"] * t["level"][i]
        ok = (lr < np.log(K["ratio"])) & ((fresh[j] & similar) | (est[i] & (lr < np.log(1.5)) & (d2[i,j] < 4*np.minimum(S[i],4))))
        i, j, lr = i[ok], j[ok], lr[ok]
        cost = d2[i, j] / (2 * S[i]) + np.log(S[i]) + 3 * lr - 3 * np.log(np.maximum(z[j], 1)) - 3*np.log(np.maximum(t["standing"][i],2.5))
        ti, pj = {}, set()
        for k in np.argsort(cost, kind="stable"):
            if i[k] not in ti and j[k] not in pj:
                ti[i[k]] = j[k]; pj.add(j[k])
        i, j = np.array(list(ti), int), np.array(list(ti.values()), int)
        t["misses"] += 1
        t["misses"][i] = 0
        inn = peaks[j, POSITION] - t["position"][i]
        kp, kv = pp[i] / S[i], pv[i] / S[i]
        t["position"][i] += kp[:, None] * inn
        t["velocity"][i] += kv[:, None] * inn
        vv[i] -= kv * pv[i]; pv[i] *= 1 - kp; pp[i] *= 1 - kp
        t["hits"] *= 1 - 1/K["maxplaces"]
        t["hits"][i] += fresh[j] * np.exp(-K["fit"]*d2[i,j]/S[i])
        a = np.maximum(1 / np.maximum(t["hits"][i],1), 1 / K["memory"])
        t["level"][i] += a * (np.minimum(z[j],K["cap"]*t["level"][i]) - t["level"][i])
        t["amplitude"][i] += 0.3 * (peaks[j, AMPLITUDE] - t["amplitude"][i])
        t["size"][i] += 0.3 * (size[j] - t["size"][i])
        t["wake"] += (t["position"] - t["wake"]) / K["tau"]
        lag = np.hypot(*(t["position"] - t["wake"]).T)
        places = np.maximum(np.minimum(1 + lag / K["place"], t["hits"]), 1)
        need = min(K["hits"], clip_length*.75)
        ev = (K["z0"] + (t["level"] - K["z0"]) * places ** K["power"]) * np.clip((t["hits"]-1) / max(need-1,1e-9), 0, 1)
        t["standing"] *= K["fade"]
        t["standing"][i] = np.maximum(t["standing"][i], ev[i])
        ids, evidence = np.full(len(peaks), -1), np.zeros(len(peaks))
        ids[j], evidence[j] = t["id"][i], t["standing"][i]
        born = fresh & (ids < 0)
        n = np.zeros(born.sum(), _TRACK)
        n["id"] = ids[born] = self._next_id + np.arange(len(n)); self._next_id += len(n)
        n["position"] = n["wake"] = peaks[born, POSITION]
        n["covariance"][:, 0] = 0.3
        n["covariance"][:, 2] = np.clip(z[born] * K["v0"], K["vmin"], K["vmax"]) ** 2 + K["vprior"]*(step @ step)
        n["size"], n["amplitude"], n["level"], n["hits"] = size[born], peaks[born, AMPLITUDE], z[born], 1
        if clip_length == 1: evidence[born] = z[born]
        keep = t["misses"] <= np.where(t["standing"] >= K["est"], K["coast"], np.minimum(K["weak"], t["hits"]+.5))
        self._tracks = np.concatenate([t[keep], n])
        return Links(ids, evidence)
