"""`rmc serve`: the dispatcher's page and the HTTP API.

    request → gate → routes → workers: jobs → the library
                        ↓
                      store

A route reads a version of a day from the store, and hands it to a job in a worker process. It stores what comes back,
or keeps it as a proposal until someone accepts it.

Read the files in this order:

1. `store.py` keeps each day's versions and tickets, in the file of `database.py`. `documents.py` converts a version to
   and from the library's objects.
2. `live/` gives a day as it stands now, by its clock and its tickets. `proposals.py` keeps the changes that wait.
3. `bodies.py` defines the requests, `answers.py` the answers, and `refusals.py` those that say no.
4. `routes/` answers the requests, with the `services.py` that all routes share. `openapi.py` describes them.
5. `workers.py` has the processes that run the `jobs/`, and `solves.py` the queue of solves.
6. `gate.py` checks each request, and `proxies.py` keeps a proxy's prefix. `app.py` puts the application together, and
   `running.py` starts it.

`page/` is the dispatcher's page, and `migrations/` the schema of the store.
"""
