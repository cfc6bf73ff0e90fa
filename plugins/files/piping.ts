// An input stream that is piped somewhere is work under way, even if the handler does not wait for it.
import type { Readable, Writable } from "node:stream";

type Link = Partial<Readable & Writable> & { _readableState?: { pipes: Link[] } };

const piped = new Set<Link>();

/** Notes where a stream is piped to. */
export function watchPiping(stream: Readable): Readable {
  const { pipe } = stream;
  stream.pipe = function (this: Readable, destination, options) {
    // The source forgets its destinations when it ends, while they may still have much to write.
    const link = destination as unknown as Link;
    piped.add(link);
    link.once?.("close", () => piped.delete(link));
    return pipe.call(this, destination, options) as typeof destination;
  };
  return stream;
}

/** Whether a pipe has bytes on their way to an end that takes them. One that nobody reads will never move. */
function isMoving(link: Link): boolean {
  if (link.destroyed) return false;
  const onward = link._readableState?.pipes ?? [];
  for (const next of onward) {
    if (piped.has(next)) continue;
    piped.add(next);
    next.once?.("close", () => piped.delete(next));
  }
  const isWriting = Number(link.writableLength) > 0 || Boolean(link.writableEnded && !link.writableFinished);
  const isFull = link.readable && Number(link.readableLength) > 0 && link.readableFlowing !== true;
  return isWriting && !isFull && !link.writableCorked;
}

export function hasMovingPipes(): boolean {
  let isAnyMoving = false;
  // The set grows while it is walked.
  for (const link of piped) if (isMoving(link)) isAnyMoving = true;
  return isAnyMoving;
}
