import { z } from 'zod';
import { didYouMean, fold } from '../schema/suggest.js';
import { notAvailable, Refusal, scalar } from '../schema/values.js';

const STRIP_PREFIX = 'strip_prefix';

const middleware = scalar(`"${STRIP_PREFIX}"`, (text) =>
  fold(text) === fold(STRIP_PREFIX)
    ? STRIP_PREFIX
    : new Refusal(didYouMean(text, [STRIP_PREFIX]) || `; ${notAvailable('loading plugins')}`),
);

export const middlewareKeys = {
  middlewares: z.array(middleware).prefault([]).describe('Only "strip_prefix" is known.'),
};
