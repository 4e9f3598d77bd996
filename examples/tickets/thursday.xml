<queue/>
