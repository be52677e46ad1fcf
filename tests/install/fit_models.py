"""Fit scikit-learn models that call L-BFGS-B, and print them as JSON. Knows nothing of Corral."""

import json
import warnings

import numpy as np
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale


def logistic(load):
    features, labels = load(return_X_y=True)
    features = scale(features)
    model = LogisticRegression(solver="lbfgs").fit(features, labels)
    return {
        "parameters": np.column_stack([model.coef_, model.intercept_]).tolist(),
        "predictions": model.predict_proba(features).tolist(),
        "iterations": model.n_iter_.tolist(),
    }


def gaussian_process():
    random = np.random.default_rng(0)
    points = random.uniform(0, 5, (60, 2))
    values = np.sin(2 * points[:, 0]) + np.cos(points[:, 1]) + 0.1 * random.standard_normal(60)
    kernel = ConstantKernel() * RBF([1.0, 1.0]) + WhiteKernel()
    model = GaussianProcessRegressor(kernel).fit(points, values)
    return {
        "parameters": model.kernel_.theta.tolist(),
        "predictions": np.ravel(model.predict(random.uniform(0, 5, (20, 2)), return_std=True)).tolist(),
        "likelihood": model.log_marginal_likelihood_value_,
    }


warnings.simplefilter("error", ConvergenceWarning)
models = {"binary": logistic(load_breast_cancer), "multinomial": logistic(load_iris), "process": gaussian_process()}
print(json.dumps(models))
