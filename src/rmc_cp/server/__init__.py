"""`rmc serve`: the dispatcher's page and the HTTP API.

    request → gate → routes → workers: jobs → the library
                        ↓
                      store

A route reads a version of a day from the store, and hands it to a job in a worker process. It stores what comes back,
or keeps it as a proposal until someone accepts it.

Read the files in this order:

1. `store.py` keeps every version of each day, and `documents.py` converts a version to and from the library's objects.
2. `bodies.py` defines the requests, and `refusals.py` the answers that say no.
3. `routes/` answers the requests, with the `services.py` that all routes share.
4. `workers.py` has the processes that run the `jobs/`, and `solves.py` the queue of solves.
5. `gate.py` checks each request, `app.py` puts the application together, and `running.py` starts it.

`page/` is the dispatcher's page, and `migrations/` the schema of the store.
"""
