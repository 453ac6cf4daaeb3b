import { expect, test } from 'vitest';
import { Field, MessageQueues, Messages } from '../../../models/noc/messages.js';
import { Chip, range, SHAPES } from '../chip.js';

test.each([
  [
    [5, 6, 7, 8],
    [5, 6, 7, 8],
  ],
  [
    [8, 7, 6, 5],
    [5, 6, 7, 8],
  ],
  [
    [5, 8, 7, 6],
    [5, 6, 7, 8],
  ],
  // The count wraps round, so the negative one is the latest.
  [
    [-(2 ** 31), 2 ** 31 - 2, 2 ** 31 - 1],
    [2 ** 31 - 2, 2 ** 31 - 1, -(2 ** 31)],
  ],
])('messages whose arrivals were %j leave their queue oldest first', (arrivals, inOrder) => {
  const messages = new Messages();
  const queues = new MessageQueues(messages, 2);
  for (const arrival of arrivals) {
    const message = messages.create(0, 0, 1, 0);
    messages.set(message, Field.Arrival, arrival);
    queues.insertByArrival(1, message);
  }
  expect([queues.isEmpty(0), queues.isEmpty(1)]).toEqual([true, false]);
  expect(arrivals.map(() => messages.get(queues.shift(1), Field.Arrival))).toEqual(inOrder);
  expect(queues.isEmpty(1)).toBe(true);
});

test.each(Object.entries(SHAPES))('a quiet chip has given back all its messages: %s', (_, shape) => {
  const chip = new Chip([{ cores: 8, l1: { size: 64, ways: 1 }, l2: { size: 128, ways: 2 } }, shape]);
  for (const step of range(200)) chip[step % 3 === 0 ? 'write' : 'read'](step % 8, step % 19);
  const { messages } = chip.hierarchy;
  const { length } = messages.fields;
  for (let taken = 0; taken < length / Field.Stride; taken++) messages.create(0, 0, 1, 0);
  expect(messages.fields.length).toBe(length);
});
