BEGIN TRANSACTION;
CREATE TABLE candidates (key BLOB, number INTEGER, strength REAL, json TEXT,
                         PRIMARY KEY (key, number));
INSERT INTO "candidates" VALUES(X'2F646174612F6F6C642E637376',0,50.0,'{"period": 1.0, "t0": 0.5, "duration": 0.1, "depth": 0.001, "sde": 50.0, "snr": 50.0, "n_transits": 4, "odd_even_difference": NaN, "odd_even_sigma": NaN, "secondary_depth": NaN, "secondary_sigma": NaN, "single_event_share": NaN, "harmonic_distance": NaN, "found_by": "", "star": "old", "strong": false, "concerns": "", "number": 1, "time_origin": null, "sheet": "", "file": "/data/old.csv"}');
CREATE TABLE identities (path BLOB PRIMARY KEY, stamp TEXT, star BLOB);
CREATE TABLE settings (json TEXT);
INSERT INTO "settings" VALUES('{"command": "search", "threshold": 99.0, "pipeline": {"$estimator": {"class": "LevelSearch", "params": {}}}, "join": false, "time_column": null, "flux_column": null, "flux_err_column": null, "magnitudes": null, "quality": "default", "time_origin": null}');
CREATE TABLE stars (key BLOB PRIMARY KEY, inputs TEXT, outputs TEXT, warnings TEXT);
INSERT INTO "stars" VALUES(X'2F646174612F6F6C642E637376','[["/data/old.csv"], ["2441 1797635171049028886"]]','[]','[]');
COMMIT;
PRAGMA user_version = 1;
