"""A fitted classifier in pipeline files, surveys and on the command line."""

import base64
import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from wotan_sk import WotanWarning, read, write
from wotan_sk._storage import models
from wotan_sk._utils.fitted import digest_of
from wotan_sk.classify import CandidateClassifier
from wotan_sk.cli import main
from wotan_sk.features import TransitFeatures
from wotan_sk.recipes import load_pipeline, planet_finder, save_pipeline
from wotan_sk.survey import search_files


class Mine(LogisticRegression):
    pass


MINE = f"{Mine.__module__}.Mine"


def scaled(classifier):
    return make_pipeline(StandardScaler(), classifier)


def trained(classifier, searched):
    return CandidateClassifier(classifier, TransitFeatures()).fit(*searched)


def scores(curves):
    return [found.score for curve in curves for found in curve.candidates]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


@pytest.fixture
def files(tmp_path, raw):
    (tmp_path / "in").mkdir()
    for number, curve in enumerate(raw[0][:2]):
        write(curve.with_meta(name=f"star {number}"), tmp_path / "in" / f"{number}.fits")
    return tmp_path / "in"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "classifier",
    [
        None,
        scaled(LogisticRegression()),
        scaled(MLPClassifier(5, max_iter=20, random_state=0)),
        HistGradientBoostingClassifier(max_iter=5, min_samples_leaf=2),
    ],
)
def test_a_fitted_classifier_comes_back_the_same(classifier, searched, path):
    step = trained(classifier, searched)
    save_pipeline(step, path)
    assert json.loads(path.read_text())["format_version"] == 3
    for loaded in (load_pipeline(path), pickle.loads(pickle.dumps(step))):
        X = searched[0][:3]
        assert scores(loaded.transform(X)) == scores(step.transform(X))
        assert digest_of(loaded.classifier_) == digest_of(step.classifier_)


def test_a_pipeline_that_ends_in_a_plain_classifier_keeps_its_tables(searched, path):
    X, y = searched
    model = make_pipeline(TransitFeatures(), StandardScaler(), LogisticRegression())
    save_pipeline(model.set_output(transform="pandas").fit(X, y["null"]), path)
    assert_array_equal(load_pipeline(path).predict_proba(X[:3]), model.predict_proba(X[:3]))


def test_a_file_without_a_model_keeps_the_first_version(path):
    save_pipeline(make_pipeline(planet_finder(), CandidateClassifier()), path)
    assert json.loads(path.read_text())["format_version"] == 1


def test_an_untrusted_type_is_refused_by_name_unless_listed(searched, path):
    save_pipeline(trained(scaled(Mine()), searched), path)
    with pytest.raises(ValueError, match=f"not trusted: {MINE}.*--trust"):
        load_pipeline(path)
    for listed in (Mine, MINE):
        assert type(load_pipeline(path, trusted=[listed]).classifier_[-1]) is Mine
    with pytest.raises(TypeError, match="list of types"):
        load_pipeline(path, trusted=True)


def test_what_would_not_load_is_not_saved(path):
    with pytest.raises(ValueError, match="top of a module"):
        save_pipeline(CandidateClassifier(scaled(FunctionTransformer(lambda x: x))), path)
    cached = make_pipeline(StandardScaler(), LogisticRegression(), memory="cache")
    with pytest.raises(ValueError, match="sets memory"):
        save_pipeline(CalibratedClassifierCV(cached), path)
    assert not path.exists()


def edited(path, **changes):
    content = json.loads(path.read_text())
    content["pipeline"]["$skops"] |= changes
    path.write_text(json.dumps(content))
    return path


def test_a_model_of_another_scikit_learn_says_so(path):
    save_pipeline(LogisticRegression().fit([[0], [1]], [0, 1]), path)
    with pytest.warns(WotanWarning, match="saved with scikit-learn 1.0.2, and this is"):
        assert load_pipeline(edited(path, **{"scikit-learn": "1.0.2"})).predict([[9]]) == 1
    with pytest.raises(ValueError, match=r"cannot be loaded.*Install scikit-learn 1\.0\.2"):
        load_pipeline(edited(path, data="AAAA"))


@pytest.mark.parametrize("field", ["left_child", "right_child", "feature"])
@pytest.mark.parametrize("value", [-7, 10**6])
def test_a_tree_that_leads_out_of_its_arrays_is_refused(field, value, path):
    import skops.io

    forest = RandomForestClassifier(2, bootstrap=False).fit([[0], [1]], [0, 1])
    save_pipeline(forest, path)
    forest.estimators_[1].tree_.__getstate__()["nodes"][field][0] = value
    with pytest.raises(ValueError, match="trees is damaged"):
        load_pipeline(edited(path, data=base64.b64encode(skops.io.dumps(forest)).decode()))


def test_a_model_that_unpacks_too_far_is_refused(path, monkeypatch):
    save_pipeline(LogisticRegression().fit([[0], [1]], [0, 1]), path)
    monkeypatch.setattr(models, "_MAX_UNPACKED", 100)
    with pytest.raises(ValueError, match="unpacked, it is larger"):
        load_pipeline(path)


@pytest.mark.parametrize("ending", ["fits", "ecsv", "csv"])
def test_scores_and_own_figures_reach_tables_and_stored_curves(ending, fitted, unseen, tmp_path):
    curve = fitted.transform(unseen[0][0])
    found = replace(curve.candidates[0], tests={"crowding": 0.25})
    write(curve.replace(candidates=[found]), tmp_path / f"star.{ending}")
    candidates = read(tmp_path / f"star.{ending}").candidates
    for table in (candidates.to_pandas(), candidates.to_table()):
        assert (table["score"][0], table["crowding"][0]) == (found.score, 0.25)
    for text in (str(candidates), str(candidates[0]), candidates._repr_html_()):
        assert all(word in text for word in ("Score", f"{found.score:.2f}", "crowding", "0.25"))


def test_a_survey_resumes_with_the_same_model_and_refuses_another(
    fitted, searched, files, path, tmp_path
):
    def run(step):
        return search_files(files, tmp_path / "out", make_pipeline(planet_finder(), step))

    assert run(fitted).n_done == 2
    save_pipeline(fitted, path)
    for same in (load_pipeline(path), CandidateClassifier().fit(*searched)):
        assert run(same).n_skipped == 2
    with pytest.raises(ValueError, match=r"other settings \(fitted model was"):
        run(CandidateClassifier().fit(searched[0][2:], searched[1][2:]))


def test_the_command_line_runs_a_saved_model(searched, files, path, tmp_path):
    pipeline = make_pipeline(planet_finder(), trained(scaled(Mine()), searched))
    save_pipeline(pipeline, path)
    command = ["search", str(files), "-o", str(tmp_path / "out"), "-j1", "--pipeline", str(path)]
    assert MINE in CliRunner().invoke(main, command).output
    assert CliRunner().invoke(main, [*command, "--trust", MINE]).exit_code == 0
    with (tmp_path / "out" / "candidates.csv").open() as file:
        found = sorted(float(row["score"]) for row in csv.DictReader(file))
    expected = scores(pipeline.transform([read(name) for name in files.iterdir()]))
    np.testing.assert_allclose(found, sorted(expected), rtol=1e-6)
