/** What Node-RED shows, and the editor sends back, in place of a stored password. */
export const STORED_PASSWORD = '__PWRD__';
