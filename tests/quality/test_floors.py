"""The least quality that the command may have, by the measurements of benches/."""

from statistics import mean

import answers
import quality
import steering
import story

TRUTH_FLOORS = {
    "lfr/n5000-mu0.7.edges": 0.95,
    "lfr/n1000-mu0.6.edges": 0.95,
    "lfr/n100k.edges.gz": 0.99,
    "lfr/n1000-mu0.7.edges": 0.6,
    "static/football.edges": 0.88,
    "static/email-Eu-core.edges": 0.5,
    "temporal/HighSchool2013_proximity_net.csv.gz": 0.85,
    "lfr/overlap-n700-om2": 0.9,
    "lfr/overlap-n1700-om3": 0.9,
}


def shown(rows):
    rows = list(rows)
    print(*rows, sep="\n")
    assert rows
    return rows


def test_logs_in_mid_stream_are_as_good_as_leiden_and_calmer():
    for row in shown(quality.against_leiden()):
        if row["Resolution"] == "1":
            assert row["Modularity"] >= 0.99 and row["Worst"] >= 0.96 and row["Churn"] <= 0.8, row
        else:
            assert row["Modularity"] >= 0.95 and row["Churn"] <= 1, row
            assert row["Largest community"] < 0.5, row


def test_true_communities_are_found():
    for row in shown(quality.against_truth()):
        assert row["Score"] >= TRUTH_FLOORS[row["Graph"]], row


def test_known_groups_are_found_better_than_by_the_peers():
    means = shown(answers.known_groups())[-1]
    assert means["Labeltide"] >= max(means["Leiden"], means["Infomap"])


def test_the_automatic_resolution_does_no_harm():
    gains = [row["Labeltide"] - row["Leiden"] for row in shown(answers.published_groups())]
    assert min(gains) >= -0.05 and mean(gains) >= 0.03


def test_snapshots_keep_their_ids():
    for row in shown(answers.snapshots()):
        assert row["Ids kept"] >= 0.95 and row["Modularity"] >= 0.99, row


def test_a_load_is_as_good_as_leiden_and_a_warm_start_stays_put():
    for row in shown(answers.warm_starts()):
        assert row["One batch, over Leiden"] >= 0.99, row
        assert row["`--initial` moves"] <= 0.02 and row["One more leaf moves"] <= 0.01, row


def test_the_story_tells_the_true_events():
    for row in shown(story.series_scores()):
        assert min(row["Precision"], row["Recall"]) >= 0.93, row


def test_the_true_number_of_communities_helps_and_is_met():
    rows = shown(steering.counts())
    assert mean(row["Labeltide"] - row["Leiden"] for row in rows) >= 0.05
    for row in rows:
        at_end = ((row["Components"], found) for found in row["Found"])
        before = zip(row["Components in mid-stream"], row["In mid-stream"], strict=True)
        for components, found in (*at_end, *before):
            if components <= row["Wanted"]:
                assert abs(found - row["Wanted"]) <= row["Wanted"] / 5, row
