from diagapp.model.files import data_files


def test_a_folder_is_listed_as_a_person_counts(tmp_path):
    for name in ("unit10.csv", "Unit2.csv", "unit1.csv", ".hidden", "job.DIAG"):
        (tmp_path / name).touch()
    (tmp_path / "old").mkdir()
    assert [path.name for path in data_files(tmp_path)] == ["unit1.csv", "Unit2.csv", "unit10.csv"]
