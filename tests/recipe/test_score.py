from support.scripts import run


def test_scoring_prints_its_details_only_with_verbose_and_always_logs_them(small_run):
    data, exp = small_run / "data/small", small_run / "exp/small"
    options = ("--conf", small_run / "small.yaml", "--force", data / "dev", data / "test", exp)
    quiet = run(*options, script="steps/score.sh")
    assert quiet.startswith("scores: done in") and quiet.splitlines()[1] == ""
    assert "%WER" not in quiet
    logged = (exp / "log/scoring.log").read_text("utf-8")
    verbose = run("--verbose", *options, script="steps/score.sh")
    details = [line for line in verbose.splitlines() if line.startswith("%WER")]
    assert len(details) == 8  # two sets, four metrics
    assert all(line in logged for line in details)


def test_the_report_says_that_test_sentences_are_in_the_training_transcripts(small_run):
    data, exp = small_run / "data/small", small_run / "exp/small"
    first = (data / "test/text").read_text("utf-8").splitlines()[0]
    (data / "train/text").write_text(f"{first}\n", "utf-8")
    options = ("--conf", small_run / "small.yaml", "--force", data / "dev", data / "test", exp)
    run(*options, script="steps/score.sh")
    report = (exp / "report.html").read_text("utf-8")
    assert "1 of 5 test sentences are also in the training transcripts" in report
