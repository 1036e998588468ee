import { overlap } from "../../base/time";
import type { Window } from "../schema";
import { selectRecords } from "../store/attach";
import { type Manifest, storedPaths } from "../store/manifest";
import { openSortedFile, type SortedFile } from "./sorted-file";

/** For the cursors on all the sorted files of a window. Some 300 large files fit. */
const CURSOR_BYTES = 256 * 2 ** 20;

/** Where the TCP records of a window are. Between them, `sorted` and `others` hold those of the view `tcp_records`. */
export interface StoredRecords {
  readonly sorted: readonly SortedFile[];
  /** A query for the rest, if there are any. */
  readonly others?: string;
}

export const ALL_UNSORTED: StoredRecords = { sorted: [], others: "FROM tcp_records" };

export function findRecords(
  folder: string,
  manifest: Manifest,
  window: Window,
  cursorBytes = CURSOR_BYTES,
): StoredRecords {
  const names = manifest.parts.filter((part) => overlap(part, window)).flatMap((part) => part.records ?? []);
  const sorted: SortedFile[] = [];
  const others: string[] = [];
  let bytesLeft = cursorBytes;
  for (const path of storedPaths(folder, names)) {
    const file = openSortedFile(path);
    if (file && file.cursorBytes <= bytesLeft) {
      sorted.push(file);
      bytesLeft -= file.cursorBytes;
    } else others.push(path);
  }
  return { sorted, others: others.length > 0 ? `FROM ${selectRecords(others)}` : undefined };
}
