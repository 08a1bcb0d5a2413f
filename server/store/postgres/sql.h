// The schema, and every statement that the store runs. Each table's key starts
// with the learner's id, and no statement joins rows of two learners.
#pragma once

namespace oco::store::postgres::sql {

inline constexpr int kFormatVersion = 1;

// The lock lets replicas that start together create the schema once.
inline constexpr char kCreateSchema[] = R"sql(
DO $schema$ BEGIN
  PERFORM pg_advisory_xact_lock(x'6f636f'::bigint);
  IF EXISTS (SELECT FROM pg_tables WHERE tablename = 'oco_format'
             AND schemaname = ANY (current_schemas(false))) THEN
    RETURN;
  END IF;

  CREATE TABLE oco_format (version integer NOT NULL);
  INSERT INTO oco_format VALUES (1);

  -- Half of each page is left free, so that moving a head touches no index.
  CREATE TABLE oco_learners (
    id bytea PRIMARY KEY,
    uid bytea NOT NULL,
    position bigint NOT NULL,
    summary bytea NOT NULL,
    label bytea NOT NULL
  ) WITH (fillfactor = 50);

  CREATE TABLE oco_snapshots (
    id bytea PRIMARY KEY,
    position bigint NOT NULL,
    data bytea NOT NULL
  );

  CREATE TABLE oco_entries (
    id bytea,
    uid bytea,
    retained boolean,
    position bigint,
    data bytea NOT NULL,
    PRIMARY KEY (id, uid, retained, position)
  );

  -- Learners that do not exist yet, and whose entries are arriving.
  CREATE TABLE oco_staged (
    id bytea,
    uid bytea,
    touched timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (id, uid)
  );

  -- The data is mostly doubles, which barely compress.
  ALTER TABLE oco_snapshots ALTER data SET STORAGE EXTERNAL;
  ALTER TABLE oco_entries ALTER data SET STORAGE EXTERNAL;

  -- Compares and swaps each head, and returns the numbers of the writes that
  -- lost. The ids come in order, so two calls cannot deadlock. An empty uid
  -- stands for no learner.
  CREATE FUNCTION oco_commit(
    ids bytea[], old_uids bytea[], old_positions bigint[], new_uids bytea[],
    new_positions bigint[], summaries bytea[], labels bytea[],
    snapshot_positions bigint[], snapshots bytea[], were_staged boolean[],
    entry_writes bigint[], entry_positions bigint[], entries_retained boolean[],
    entries bytea[]
  ) RETURNS SETOF integer LANGUAGE plpgsql AS $commit$
  DECLARE
    won boolean[];
    truncated bigint;
  BEGIN
    FOR i IN 1 .. cardinality(ids) LOOP
      IF old_uids[i] = '' THEN
        -- A creation that was delayed must not land after its staged entries
        -- have been cleared.
        PERFORM FROM oco_staged WHERE id = ids[i] AND uid = new_uids[i]
          FOR UPDATE;
        IF FOUND OR NOT were_staged[i] THEN
          INSERT INTO oco_learners VALUES (ids[i], new_uids[i],
            new_positions[i], summaries[i], coalesce(labels[i], ''))
            ON CONFLICT DO NOTHING;
        END IF;
      ELSIF new_uids[i] = '' THEN
        DELETE FROM oco_learners
          WHERE id = ids[i] AND uid = old_uids[i]
            AND position = old_positions[i];
      ELSE
        UPDATE oco_learners SET position = new_positions[i],
            summary = summaries[i], label = coalesce(labels[i], label)
          WHERE id = ids[i] AND uid = old_uids[i]
            AND position = old_positions[i];
      END IF;
      won[i] := FOUND;

      IF NOT won[i] THEN
        RETURN NEXT i;
      ELSIF old_uids[i] = '' THEN
        DELETE FROM oco_staged WHERE id = ids[i] AND uid = new_uids[i];
        INSERT INTO oco_snapshots
          VALUES (ids[i], snapshot_positions[i], snapshots[i]);
      ELSIF new_uids[i] = '' THEN
        DELETE FROM oco_snapshots WHERE id = ids[i];
        DELETE FROM oco_entries WHERE id = ids[i] AND uid = old_uids[i];
      ELSIF snapshot_positions[i] IS NOT NULL THEN
        SELECT position INTO truncated FROM oco_snapshots WHERE id = ids[i];
        DELETE FROM oco_entries
          WHERE id = ids[i] AND uid = old_uids[i] AND NOT retained
            AND position > truncated AND position <= snapshot_positions[i];
        UPDATE oco_snapshots
          SET position = snapshot_positions[i], data = snapshots[i]
          WHERE id = ids[i];
      END IF;
    END LOOP;

    INSERT INTO oco_entries
      SELECT ids[entry_writes[e]], new_uids[entry_writes[e]],
             entries_retained[e], entry_positions[e], entries[e]
      FROM generate_series(1, cardinality(entries)) AS e
      WHERE won[entry_writes[e]];
  END $commit$;
END $schema$
)sql";

inline constexpr char kReadFormat[] = "SELECT version FROM oco_format";

// Changes nothing, but fails where a commit would.
inline constexpr char kTryWrite[] = "UPDATE oco_format SET version = version";

inline constexpr char kCommit[] = R"sql(
  SELECT oco_commit($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)
)sql";

inline constexpr char kReadHead[] =
    "SELECT uid, position FROM oco_learners WHERE id = $1";

// $1 ids, $2 and $3 the heads that the reader knows, $4 the most bytes for one
// learner. Each row has its learner's number, from 1, and its kind. OFFSET 0
// makes the planner look each learner up by its key, whatever the statistics.
enum LoadedRow {
  kHeadRow,
  kSnapshotRow,
  kJournalRow,
  kRetainedRow,
  kSummaryRow,
  kTooLargeRow,
};
inline constexpr char kLoad[] = R"sql(
  SELECT number, found.*
  FROM unnest($1::bytea[], $2::bytea[], $3::bigint[])
    WITH ORDINALITY AS known (id, uid, position, number),
  LATERAL (
    SELECT l.uid, l.position, l.summary, s.position AS base,
           CASE WHEN NOT catches_up THEN s.data END AS snapshot,
           CASE WHEN catches_up THEN known.position ELSE s.position END AS after
    FROM oco_learners l LEFT JOIN oco_snapshots s ON s.id = known.id,
      LATERAL (SELECT l.uid = known.uid AND s.position <= known.position
               AS catches_up) AS reader
    WHERE l.id = known.id OFFSET 0) AS head,
  LATERAL (
    SELECT coalesce(length(snapshot), 0) + coalesce(sum(length(data)), 0)
             <= $4::bigint AS fits
    FROM oco_entries e
    WHERE after < head.position AND e.id = known.id AND e.uid = head.uid
      AND retained IN (false, true) AND e.position > after) AS size,
  LATERAL (
    SELECT CASE WHEN fits THEN 0 ELSE 5 END, head.position, head.uid
    UNION ALL
    SELECT 4, head.position, summary WHERE fits
    UNION ALL
    SELECT 1, base, snapshot WHERE fits AND snapshot IS NOT NULL
    UNION ALL
    SELECT 2 + retained::integer, e.position, data FROM oco_entries e
    WHERE fits AND after < head.position AND e.id = known.id
      AND e.uid = head.uid AND retained IN (false, true) AND e.position > after
    OFFSET 0) AS found
)sql";

// $1 id, $2 uid, $3 after, $4 last position, $5 bytes.
inline constexpr char kScanRetained[] = R"sql(
  SELECT position, data FROM (
    SELECT position, data, sum(length(data)) OVER (ORDER BY position
      ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
    FROM oco_entries
    WHERE id = $1 AND uid = $2 AND retained AND position > $3 AND position <= $4
      AND EXISTS (SELECT FROM oco_learners WHERE id = $1 AND uid = $2)
    ORDER BY position LIMIT 4096) AS page
  WHERE before IS NULL OR before < $5::bigint
  ORDER BY position
)sql";

// $1 prefix, $2 after, $3 count, $4 bytes. Ids are ASCII.
inline constexpr char kList[] = R"sql(
  SELECT id, uid, position, summary, label FROM (
    SELECT *, sum(length(label)) OVER (ORDER BY id
      ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
    FROM oco_learners
    WHERE id >= $1 AND id < $1 || decode('ff', 'hex') AND id > $2
    ORDER BY id LIMIT $3::bigint) AS page
  WHERE before IS NULL OR before < $4::bigint
  ORDER BY id
)sql";

inline constexpr char kCount[] = "SELECT count(*) FROM oco_learners";

inline constexpr char kBeginStaging[] =
    "INSERT INTO oco_staged VALUES ($1, $2) ON CONFLICT DO NOTHING";

// $1 id, $2 uid, $3 positions, $4 entries. No row: the staging was cleared.
inline constexpr char kStage[] = R"sql(
  WITH staged AS (
    UPDATE oco_staged SET touched = now() WHERE id = $1 AND uid = $2
    RETURNING id, uid),
  added AS (
    INSERT INTO oco_entries
    SELECT id, uid, true, unnest($3::bigint[]), unnest($4::bytea[]) FROM staged
    ON CONFLICT DO NOTHING)
  SELECT id FROM staged
)sql";

inline constexpr char kUnstage[] = R"sql(
  WITH staged AS (
    DELETE FROM oco_staged WHERE id = $1 AND uid = $2 RETURNING id)
  DELETE FROM oco_entries
  WHERE id = $1 AND uid = $2 AND EXISTS (SELECT FROM staged)
)sql";

// A replica cannot tell whether another has crashed, so an import counts as
// abandoned after a day of silence.
inline constexpr char kFindAbandoned[] = R"sql(
  SELECT id, uid FROM oco_staged WHERE touched < now() - interval '1 day'
  LIMIT 16
)sql";

}  // namespace oco::store::postgres::sql
