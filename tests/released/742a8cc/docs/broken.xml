<a>salt & pepper</a>
