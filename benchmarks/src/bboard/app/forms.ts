// Fields that several forms share.
import { z } from 'zod';
import { optionalText, wholeNumber } from '../../web/input.ts';
import { CATEGORIES } from '../rules.ts';

export const categoryId = wholeNumber(0, CATEGORIES.length - 1);

/** Stories and comments may be anonymous. */
export const writerForm = z.object({ nickname: optionalText(20), password: optionalText(20) });

/** 0 stands for the story itself. */
export const commentIdOrNone = wholeNumber(0, 2 ** 31 - 1);
