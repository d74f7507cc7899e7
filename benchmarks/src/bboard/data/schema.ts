import { USER_DEFINITION } from '../../users/profiles.ts';

const ID = 'id INT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY';
const STORY = `
  ${ID}, title VARCHAR(100), body TEXT, date DATETIME, writer INT UNSIGNED NOT NULL, category INT UNSIGNED NOT NULL,
  KEY (writer), KEY (category), KEY (date), KEY (title(10))`;
const COMMENT = `
  ${ID}, writer INT UNSIGNED, story_id INT UNSIGNED NOT NULL, parent INT UNSIGNED, childs INT UNSIGNED, rating INT,
  date DATETIME, subject VARCHAR(100), comment TEXT, KEY (story_id), KEY (parent), KEY (rating), KEY (subject(10))`;

/** RUBBoS's tables. */
export const SCHEMA = {
  categories: 'id INT UNSIGNED NOT NULL PRIMARY KEY, name VARCHAR(50)',
  users: `${USER_DEFINITION}, access INT`,
  stories: STORY,
  old_stories: STORY,
  submissions: `
    ${ID}, title VARCHAR(100), body TEXT, date DATETIME, writer INT UNSIGNED, category INT UNSIGNED NOT NULL,
    KEY (writer), KEY (category), KEY (date)`,
  comments: COMMENT,
  old_comments: COMMENT,
  moderator_log: `
    ${ID}, moderator_id INT UNSIGNED NOT NULL, comment_id INT UNSIGNED NOT NULL, rating INT, date DATETIME,
    KEY (comment_id)`,
} as const;
