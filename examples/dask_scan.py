"""Spread a scan over a Dask cluster. Replace the local cluster by the address of your own."""

import numpy as np
from dask.distributed import Client, LocalCluster

import sympy_markov_currents as mc

if __name__ == "__main__":
    kinesin = mc.models.kinesin_six_state()
    X = kinesin.observables["X"]
    form = mc.closed_form([mc.ScaledCumulant(X), mc.diffusion_constant(X)])
    evaluate = form.lambdify(kinesin.parameters)

    loads, drives = np.linspace(-30, 30, 61), np.linspace(-30, 30, 61)
    local = LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None)
    with local, Client(local) as client:
        strips = [client.submit(evaluate, f[:, None], drives) for f in np.array_split(loads, 4)]
        velocity, diffusion = np.concatenate(client.gather(strips), axis=1)
    print(velocity[35, 60], diffusion[35, 60])  # at f = 5 and Delta_mu = 30
