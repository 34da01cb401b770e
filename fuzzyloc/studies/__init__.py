"""Running scenarios: the study that the page works on and saves, its workers, and batches.

what a study is     study.py; results.py gives its saved results as objects
saving it           storage.py, snapshot.py, and migration.py for files of other releases
its tables          surveys.py reads them; tables.py and site_edits.py change them
its scenarios       what_if.py, guidance.py, example_studies.py
serving browsers    host.py holds a workspace.py for each; sharing.py makes their downloads
solving             runner.py, on the processes of pool.py and worker.py; repeats.py
many files at once  batch.py, with batch_workers.py on the same pool or on a Dask cluster
"""
