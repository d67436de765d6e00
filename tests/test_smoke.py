def test_the_leading_example_runs(stablepop):
    result = stablepop("analyze", "--reading", "midpoint", "--digits", 10, "--format", "json").json
    assert result["growth_rate"] == "0.008808382735"
